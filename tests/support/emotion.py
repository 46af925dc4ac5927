"""Short emotion experiments."""

import yaml

from flipmark.experiments import new
from tests.support.sessions import write_experiment

EMOTIONS = ["calm", "disgust", "happy", "sad"]
PLACEHOLDERS = {name: {"generate": "placeholder"} for name in EMOTIONS}


def pictures(**changes):
    return {"pictures": {"blocks": ["calm", "sad"], "images": 2, "show": "200 ms"} | changes}


def write_blocks(folder, *steps, **top):
    return write_experiment(folder, list(steps) or [pictures()], **{"stimuli": PLACEHOLDERS} | top)


def shortened_interleaved(folder, *, baseline, **changes):
    path = new("emotion-interleaved", folder)
    content = yaml.safe_load(path.read_text())
    content["display"]["size"] = [400, 300]
    for step in content["steps"]:
        step.get("rest", {}).update(duration=baseline)
        step.get("pictures", {}).update(changes)
    path.write_text(yaml.safe_dump(content))
    return path
