"""Experiments with generated jump scares, and a model trained on simulated viewings of them."""

from flipmark.analysis import train
from flipmark.experiments import simulate
from tests.support.sessions import write_experiment


def write_scares(folder, surprises_s, duration_s, *, count=1, lead="500 ms", **top):
    folder.mkdir(exist_ok=True)
    clip = {
        "generate": "jump-scare",
        "duration": f"{duration_s} s",
        "surprises": [f"{time_s} s" for time_s in surprises_s],
    }
    clips = {f"{folder.name}-{number}": clip for number in range(count)}
    step = {"video": {"clips": list(clips), "lead_in": lead, "lead_out": lead}}
    return write_experiment(folder, [step], stimuli=clips, **top)


def trained_model(folder, device):
    experiment = write_scares(folder / "training", [9], 20, count=10, lead="2 s", device=device)
    paths = simulate(experiment, 2, folder / "viewings")
    train(paths, folder / "surprise.model")
    return folder / "surprise.model"
