"""Recordings made with NumPy alone, in which the size and time of everything is known."""

from pathlib import Path

import mne
import numpy as np
import pandas as pd

RATE_HZ = 250
CAP = [
    *("Fp1", "Fp2", "F7", "F3", "Fz", "F4", "F8", "FCz", "C3", "Cz", "C4", "P7", "P3", "Pz"),
    *("P4", "P8", "PO7", "PO8", "O1", "Oz", "O2", "P9", "P10"),
]
MASTOIDS = ["P9", "P10"]
SLOW_UV, SLOW_S, SLOW_SD_S = 10.0, 0.45, 0.08
ERROR_UV, ERROR_S, ERROR_SD_S = -8.0, 0.06, 0.03


def bump(times_s, at_s, sd_s):
    return np.exp(-0.5 * ((times_s - at_s) / sd_s) ** 2)


def spread(centre, reach_m=0.06):
    """A pattern over CAP that is 1 at `centre` and 0 on the mastoids."""
    montage = mne.channels.make_standard_montage("colin27_1005").get_positions()["ch_pos"]
    distances_m = np.array([np.linalg.norm(montage[name] - montage[centre]) for name in CAP])
    return np.exp(-0.5 * (distances_m / reach_m) ** 2) * ~np.isin(CAP, MASTOIDS)


def save(path, uv, channels, onsets_s=(), labels=(), rate_hz=RATE_HZ):
    kinds = ["eog" if "EOG" in name else "eeg" for name in channels]
    raw = mne.io.RawArray(1e-6 * uv, mne.create_info(channels, rate_hz, kinds), verbose="error")
    raw.set_annotations(mne.Annotations(onsets_s, 0, labels))
    Path(path).parent.mkdir(parents=True, exist_ok=True)
    raw.save(path, overwrite=True, verbose="error")
    return path


def write_task(path, seed=0, *, trials=200, blink_uv=150.0, with_eog=True, broken=None):
    """An oddball task with responses.

    A `target` has a slow wave at Pz, and more often a blink. A `wrong` response has a negativity
    at FCz. All channels share strong noise and hum, as against a BioSemi's CMS.
    """
    random = np.random.default_rng(seed)
    onsets_s = np.round((5 + 2.4 * np.arange(trials) + random.uniform(0, 0.3, trials)) * 250) / 250
    is_target = random.permutation(trials) < 0.4 * trials
    # Errors follow standards only, so that each wave can be measured by itself.
    is_wrong = ~is_target & (random.random(trials) < 0.5)
    presses_s = onsets_s + np.round(random.uniform(0.9, 1.3, trials) * 250) / 250
    has_blink = random.random(trials) < np.where(is_target, 0.6, 0.05)
    blinks_s = (onsets_s + random.uniform(0.3, 0.65, trials))[has_blink]
    times_s = np.arange(round((onsets_s[-1] + 7) * RATE_HZ)) / RATE_HZ

    def train(at_s, sd_s, sizes=1.0):
        pulses = np.zeros(len(times_s))
        pulses[np.rint(at_s * RATE_HZ).astype(int)] = sizes
        return np.convolve(pulses, bump(np.arange(-125, 126) / RATE_HZ, 0, sd_s), "same")

    blinks_uv = train(blinks_s, 0.06, blink_uv * random.uniform(0.7, 1.3, len(blinks_s)))
    uv = random.normal(0, 3, (len(CAP), len(times_s)))
    uv += SLOW_UV * np.outer(spread("Pz"), train(onsets_s[is_target] + SLOW_S, SLOW_SD_S))
    uv += ERROR_UV * np.outer(spread("FCz", 0.04), train(presses_s[is_wrong] + ERROR_S, ERROR_SD_S))
    uv += np.outer(spread("Fpz", 0.08), blinks_uv)
    channels = list(CAP)
    if with_eog:
        uv, channels = (
            np.vstack([uv, -blinks_uv + random.normal(0, 3, len(times_s))]),
            [*CAP, "VEOG"],
        )
    uv += random.normal(0, 30, len(times_s)) + 40 * np.sin(2 * np.pi * 50 * times_s)
    if broken:
        uv[channels.index(broken)] += random.normal(0, 150, len(times_s))
    labels = [*np.where(is_target, "target", "standard"), *np.where(is_wrong, "wrong", "right")]
    return save(path, uv, channels, np.append(onsets_s, presses_s), labels)


TASK_RECIPE = {
    "filter": ["0.1 Hz", "30 Hz"],
    "reference": MASTOIDS,
    "responses": {"labels": ["right", "wrong"], "within": ["200 ms", "1.5 s"]},
    "conditions": {
        "rare": {"label": "target"},
        "frequent": {"label": "standard"},
        **{
            name: {"label": "standard", "response": response, "lock": "response"}
            | {"window": ["-600 ms", "400 ms"], "baseline": ["-400 ms", "-200 ms"]}
            for name, response in (("error", "wrong"), ("hit", "right"))
        },
    },
    "contrasts": {"oddball": {"rare": 1, "frequent": -1}, "ERN": {"error": 1, "hit": -1}},
}
_P3 = {"of": "oddball", "channels": ["Pz"], "window": ["300 ms", "600 ms"]}
_ERN = {"of": "ERN", "channels": ["FCz"], "window": ["0 ms", "120 ms"]}
TASK_RECIPE["measures"] = {
    "P3": _P3 | {"kind": "mean"},
    "P3 peak": _P3 | {"kind": "peak", "sign": "positive"},
    "P3 peak latency": _P3 | {"kind": "peak-latency", "sign": "positive"},
    "P3 area latency": _P3 | {"kind": "area-latency", "sign": "positive"},
    "ERN": _ERN | {"kind": "mean"},
    "ERN peak": _ERN | {"kind": "peak", "sign": "negative"},
    "ERN peak latency": _ERN | {"kind": "peak-latency", "sign": "negative"},
    "ERN area latency": _ERN | {"kind": "area-latency", "sign": "negative"},
    "frontal": _P3 | {"kind": "mean", "channels": ["Fp1", "Fp2"]},
}


def write_oddball(path, seed=0, *, size_uv=5.0, trials=40, channels=("Cz", "Pz"), noise_uv=8.0):
    """A short run at 100 Hz. Every second trial, `b`, has a wave at 400 ms on all channels."""
    random, times_s = np.random.default_rng(seed), np.arange(120 * trials + 200) / 100
    onsets_s, labels = 1 + 1.2 * np.arange(trials), np.resize(["a", "b"], trials)
    uv = random.normal(0, noise_uv, (len(channels), len(times_s)))
    uv += size_uv * bump(times_s[:, np.newaxis], onsets_s[labels == "b"] + 0.4, 0.08).sum(axis=1)
    return save(path, uv, list(channels), onsets_s, labels, rate_hz=100)


ODDBALL_RECIPE = {
    "contrasts": {"effect": {"b": 1, "a": -1}},
    "measures": {
        "P3": {"of": "effect", "kind": "mean", "channels": ["Pz"], "window": ["300 ms", "500 ms"]}
    },
}
ODDBALL_SHARE = bump(np.arange(30, 51) / 100, 0.4, 0.08).mean()  # Of the peak, in P3's window.


def write_n170_study(data_dir, folder, people=40):
    """Lay each person's four averages end to end, each with a marker at its time 0."""
    kinds = ("Faces", "Cars", "ScrambledFaces", "ScrambledCars")
    for number in range(1, people + 1):
        paths = (data_dir / "erpcore-n170-averages" / f"{number:02d}_{k}ERP.txt" for k in kinds)
        tables = [pd.read_csv(path, sep="\t") for path in paths]
        whole = pd.concat([*tables, tables[0].head(10)], ignore_index=True)
        onsets_s = np.flatnonzero(whole.pop("time").abs() < 1) / 256
        path = folder / f"sub-{number:02d}" / "n170_raw.fif"
        save(path, whole.to_numpy().T, list(whole.columns), onsets_s, kinds, rate_hz=256)
    return folder
