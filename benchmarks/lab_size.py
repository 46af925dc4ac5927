"""Whole processes on 64 channels at 1,000 Hz for 45 minutes, and on a tenth of that.

python -m benchmarks.lab_size [load] [report] [fast] [ica]; all by default.

`load` stands beside pyxdf, and `report` beside a bare MNE script that only loads, filters and
averages. `fast` is the report with ten events a second, under a cap of 6 GB. `ica` is a recipe with
ICA beside the same steps in plain MNE, and then again with another measure.
"""

import json
import os
import resource
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import mne
import numpy as np
from scipy.signal import lfilter

from flipmark.streams import Channel, StreamHeader
from flipmark.xdf.writer import XdfWriter

RATE_HZ, MINUTES, CAP_BYTES, ROUNDS = 1000, 45, 6 * 10**9, 3
READ_BYTES = "import sys; open(sys.argv[1], 'rb').read()"
LOAD = "import sys, flipmark; flipmark.load(sys.argv[1])"
PYXDF = "import sys, pyxdf; pyxdf.load_xdf(sys.argv[1])"
INTO_MNE = """
import sys, mne, numpy as np, pyxdf
mne.set_log_level("error")
eeg, markers = sorted(pyxdf.load_xdf(sys.argv[1])[0], key=lambda s: s["info"]["type"])
names = [c["label"][0] for c in eeg["info"]["desc"][0]["channels"][0]["channel"]]
raw = mne.io.RawArray(eeg.pop("time_series").T * 1e-6, mne.create_info(names, 1000, "eeg"))
at = np.searchsorted(eeg["time_stamps"], markers["time_stamps"])
events = np.column_stack([at, 0 * at, [1 + (m == ["target"]) for m in markers["time_series"]]])
"""
AVERAGE = """
epochs = mne.Epochs(raw, events, {"standard": 1, "target": 2}, -0.1, 0.8, reject={"eeg": 2e-4})
target, standard = (epochs[name].average() for name in ("target", "standard"))
oddball = mne.combine_evoked([target, standard], [1, -1])
print(1e6 * oddball.get_data("Pz", tmin=0.3, tmax=0.5).mean())
"""
BARE = INTO_MNE + "raw.filter(0.1, 30)" + AVERAGE
PLAIN_ICA = f"""{INTO_MNE}
ica = mne.preprocessing.ICA(20, method="picard", random_state=0)
ica.fit(raw.copy().filter(1, 40), decim=5)
ica.exclude = ica.find_bads_eog(raw, ["Fp1", "Fp2"])[0]
raw.filter(0.1, 30)
ica.apply(raw).set_eeg_reference("average")
{AVERAGE}"""
RECIPE = """
version: 1
reference: average
eyes: ica
conditions: {target: {label: target}, standard: {label: standard}}
contrasts: {oddball: {target: 1, standard: -1}}
measures:
  P3: {of: oddball, kind: mean, channels: [Pz], window: [300 ms, END ms]}
"""


def write(path, seconds, events_hz):
    """Smooth noise from 30 sources, blinks, and a P3 of 5 µV after one event in five."""
    montage = mne.channels.make_standard_montage("biosemi64")
    places = np.array(list(montage.get_positions()["ch_pos"].values()))

    def around(name, width_m):
        return np.exp(
            -(
                (np.linalg.norm(places - places[montage.ch_names.index(name)], axis=1) / width_m)
                ** 2
            )
        )

    random = np.random.default_rng(0)
    onsets_s = np.arange(2, seconds - 2, 1 / events_hz)
    onsets_s += random.uniform(0, 0.2 / events_hz, onsets_s.size)
    is_target = random.random(onsets_s.size) < 0.2
    p3, blinks = np.zeros((2, seconds * RATE_HZ))
    for own, at_s, size_uv in (
        (p3, onsets_s[is_target] + 0.2, 5),
        (blinks, random.uniform(1, seconds - 1, seconds // 8), 150),
    ):
        for start in (at_s * RATE_HZ).astype(int):
            own[start : start + 400] += size_uv * np.hanning(400)
    mixing = np.array([around(name, 0.07) for name in random.choice(montage.ch_names, 30)])
    channels = tuple(Channel(name, "microvolts", "EEG") for name in montage.ch_names)
    with XdfWriter(path) as writer:
        eeg = writer.add_stream(StreamHeader("Amp", "EEG", 64, RATE_HZ, "float32", "a", channels))
        marks = writer.add_stream(StreamHeader("Events", "Markers", 1, 0, "string"))
        state = np.zeros((1, 30))
        for second in range(seconds):
            rows = slice(second * RATE_HZ, (second + 1) * RATE_HZ)
            sources, state = lfilter(
                [0.7], [1, -0.98], random.laplace(size=(RATE_HZ, 30)), 0, state
            )
            uv = sources @ mixing + 2 * random.standard_normal((RATE_HZ, 64))
            uv += np.outer(p3[rows], around("Pz", 0.08)) + np.outer(
                blinks[rows], around("Fpz", 0.06)
            )
            stamps_s = 1000 + np.arange(rows.start, rows.stop) / RATE_HZ
            for quarter in np.split(np.arange(RATE_HZ), 4):
                writer.write_samples(eeg, stamps_s[quarter], uv[quarter])
            own = onsets_s.astype(int) == second
            labels = [["target" if each else "standard"] for each in is_target[own]]
            writer.write_samples(marks, 1000 + onsets_s[own], labels)
            for stream_id in (eeg, marks) if second % 5 == 0 else ():
                writer.write_clock_offset(stream_id, 1000 + second, 1e-5)
    return path


def measured(*arguments, cap_bytes=None):
    """The seconds, the peak memory in MB and the output of one Python process."""

    def cap():
        resource.setrlimit(resource.RLIMIT_AS, (cap_bytes, cap_bytes))

    start_s = time.perf_counter()
    with (
        tempfile.TemporaryFile() as errors,
        subprocess.Popen(
            [sys.executable, *map(str, arguments)],
            stdout=subprocess.PIPE,
            stderr=errors,
            preexec_fn=cap_bytes and cap,
        ) as process,
    ):
        output = process.stdout.read()
        _, status, usage = os.wait4(process.pid, 0)
        errors.seek(0)
        assert status == 0, errors.read().decode()
    return time.perf_counter() - start_s, usage.ru_maxrss * 1024 / 1e6, output


def best(commands, rounds=ROUNDS):
    """They take turns. A virtual machine can take seconds to find fresh memory for any of them."""
    results = [[measured(*command) for command in commands] for _ in range(rounds)]
    return [min(own) for own in zip(*results, strict=True)]


def analyze(path, *more):
    return "-m", "flipmark", "analyze", path, "--out", path.with_suffix(".report"), "--json", *more


def compare(title, ours, peer, path):
    size_mb = path.stat().st_size / 1e6
    print(
        f"{title}, {size_mb:.0f} MB: {ours[0]:.1f} s, {ours[0] / peer[0]:.2f} times the peer's "
        f"{peer[0]:.1f} s; {ours[1]:.0f} MB, {ours[1] / size_mb:.2f} times the file "
        f"(the peer: {peer[1]:.0f} MB)",
        flush=True,
    )


def load(path):
    ours, peer, reading = best([("-c", code, path) for code in (LOAD, PYXDF, READ_BYTES)])
    compare("load", ours, peer, path)
    print(f"  reading the bytes alone: {reading[0]:.1f} s")


def report(path):
    compare("report", *best([analyze(path), ("-c", BARE, path)]), path)


def ica(path):
    recipe = path.with_name("recipe.yaml")
    recipe.write_text(RECIPE.replace("END", "500"))
    ours, peer = best([analyze(path, "--settings", recipe), ("-c", PLAIN_ICA, path)], rounds=1)
    compare("recipe with ICA", ours, peer, path)
    size_uv = json.loads(ours[2])["measurements"]["P3"]["value"]
    recipe.write_text(RECIPE.replace("END", "450"))
    again_s = measured(*analyze(path, "--settings", recipe))[0]
    print(f"  P3: {size_uv:.2f} µV, the peer's {float(peer[2]):.2f}")
    print(f"  with another measure: {again_s:.1f} s, {again_s / ours[0]:.2f} times the first run")


def main(wanted):
    with tempfile.TemporaryDirectory() as folder:
        for seconds in (6 * MINUTES, 60 * MINUTES) if wanted - {"fast"} else ():
            path = write(Path(folder, f"{seconds}.xdf"), seconds, events_hz=1)
            for part in (load, report, ica):
                if part.__name__ in wanted:
                    part(path)
        if "fast" in wanted:
            path = write(Path(folder, "fast.xdf"), 60 * MINUTES, events_hz=10)
            time_s, peak_mb, _ = measured(*analyze(path), cap_bytes=CAP_BYTES)
            print(f"ten events a second, under the cap: {time_s:.0f} s and {peak_mb:.0f} MB")


if __name__ == "__main__":
    main(set(sys.argv[1:] or ["load", "report", "fast", "ica"]))
