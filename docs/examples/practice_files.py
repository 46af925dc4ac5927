"""Writes made-up recordings for the tutorials into the current folder.

`recordings/` has three BrainVision files, as an amplifier's own software saves them.
`labrecorder/` has two XDF files, and `logs/` has the tables that PsychoPy would write for those.

In each, code 1 is a frequent stimulus and code 2 a rare one. The EEG is noise, plus a wave after
each rare stimulus that averages 8 µV at Pz from 300 to 500 ms.
"""

from pathlib import Path

import numpy as np
import pandas as pd
import pybv

from flipmark.streams import Channel, StreamHeader
from flipmark.xdf.writer import XdfWriter

RATE_HZ = 250
TRIALS = 150
WAVE_UV = {"Fz": 3.0, "Cz": 6.0, "Pz": 8.0, "Oz": 4.0}
KEY_CODE = 9


def made_up_run(seed):
    """Return the EEG in µV, of shape (channels, samples), and a table of the trials."""
    random = np.random.default_rng(seed)
    codes = random.permutation(np.where(np.arange(TRIALS) % 5, 1, 2))
    samples = 3 * RATE_HZ + np.cumsum(random.integers(300, 350, TRIALS))
    reactions_s = random.normal(np.where(codes == 2, 0.5, 0.4), 0.04)
    white = random.normal(0, 3, (len(WAVE_UV), samples[-1] + 5 * RATE_HZ))
    eeg_uv = np.array([np.convolve(channel, np.ones(8), "same") for channel in white])
    wave = np.hanning(100) / np.hanning(100)[25:75].mean()  # From 200 to 600 ms.
    for sample in samples[codes == 2]:
        eeg_uv[:, sample + 50 : sample + 150] += np.outer(list(WAVE_UV.values()), wave)
    return eeg_uv, pd.DataFrame({"sample": samples, "code": codes, "reaction_s": reactions_s})


def write_brainvision(participant, eeg_uv, trials):
    """Write a run in which the key presses are events too."""
    presses = trials["sample"] + (trials["reaction_s"] * RATE_HZ).round().astype(int)
    events = [*trials[["sample", "code"]].to_numpy(), *((sample, KEY_CODE) for sample in presses)]
    pybv.write_brainvision(
        data=1e-6 * eeg_uv,
        sfreq=RATE_HZ,
        ch_names=list(WAVE_UV),
        fname_base=f"sub-{participant}",
        folder_out="recordings",
        events=np.array(sorted(map(tuple, events))),
        overwrite=True,
    )


def write_xdf_and_log(participant, eeg_uv, trials):
    """Write a run whose key presses are only in PsychoPy's table."""
    path = Path("labrecorder", f"sub-{participant}.xdf")
    path.parent.mkdir(exist_ok=True)
    path.unlink(missing_ok=True)
    stamps_s = 1000 + np.arange(eeg_uv.shape[1]) / RATE_HZ
    channels = tuple(Channel(label, "microvolts", "EEG") for label in WAVE_UV)
    eeg = StreamHeader("Amplifier", "EEG", len(channels), RATE_HZ, "float32", channels=channels)
    markers = StreamHeader("PsychoPy", "Markers", 1, 0, "string")
    with XdfWriter(path) as writer:
        for header, stamps, values in (
            (eeg, stamps_s, eeg_uv.T.astype(np.float32)),
            (markers, stamps_s[trials["sample"]], [[str(code)] for code in trials["code"]]),
        ):
            stream = writer.add_stream(header)
            writer.write_clock_offset(stream, stamps[0], 0.0)
            writer.write_samples(stream, stamps, values)
    log = {
        "trigger": trials["code"],
        "letter": trials["code"].map({1: "O", 2: "X"}),
        "key_resp.corr": (np.arange(TRIALS) % 25 > 0).astype(int),
        "key_resp.rt": trials["reaction_s"].round(4),
    }
    Path("logs").mkdir(exist_ok=True)
    pd.DataFrame(log).to_csv(Path("logs", f"{participant}_oddball.csv"), index=False)


if __name__ == "__main__":
    for number in (1, 2, 3):
        write_brainvision(f"0{number}", *made_up_run(number))
    for number in (1, 2):
        write_xdf_and_log(f"0{number}", *made_up_run(10 + number))
    print("The practice files are in recordings/, labrecorder/ and logs/.")
