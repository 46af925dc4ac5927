"""Files as EmotivPRO and DEAP lay them out, with made-up signals."""

import pickle
import struct

import edfio
import numpy as np
import pandas as pd

from flipmark.devices import get_profile

SENSORS = list(get_profile("emotiv").eeg_labels)


def emotiv_uv(seconds=20, rate_hz=128, seed=0):
    """Shape (n_samples, 14)."""
    return 4200 + np.random.default_rng(seed).normal(0, 10, (round(seconds * rate_hz), 14))


def write_emotiv_csv(path, eeg_uv, markers=(), rate_hz=128, interpolated=(), lost=()):
    """`markers` are (row, index, type, value)."""
    rows = np.arange(len(eeg_uv))
    table = pd.DataFrame(
        {
            "Timestamp": 1.7e9 + rows / rate_hz,
            "EEG.Counter": rows % rate_hz,
            "EEG.Interpolated": np.isin(rows, interpolated).astype(int),
            **{f"EEG.{name}": column for name, column in zip(SENSORS, eeg_uv.T, strict=True)},
            "EEG.RawCq": 500,
            "EEG.Battery": 4,
            **dict.fromkeys(["MarkerIndex", "MarkerType", "MarkerValueInt"], np.nan),
            "EEG.MarkerHardware": 0,
            **{f"{kind}.{name}": 4 for kind in ("CQ", "EQ") for name in SENSORS},
            "POW.AF3.Alpha": np.where(rows % 16, np.nan, 1.5),
            "FE.Action": np.where(rows % 4, "", "neutral"),
        }
    )
    for row, *cells in markers:
        table.loc[row, ["MarkerIndex", "MarkerType", "MarkerValueInt"]] = cells
    title = (
        "title:study 2, start timestamp:1700000000.0, headset type:EPOCX, channels:52, "
        f"sampling rate:eeg_{rate_hz};mot_64;pow_8, samples:{len(rows)}, version:2.1\n"
    )
    path.write_text(title + table.drop(index=list(lost)).to_csv(index=False, float_format="%.6f"))
    return path


def write_emotiv_edf(path, eeg_uv, annotations=(), columns=None, bdf=False):
    """`annotations` are (onset, duration, text); `columns` add signals, or replace them."""
    rows = np.arange(len(eeg_uv))
    signals = {
        "TIME_STAMP_s": rows // 128,
        "COUNTER": rows % 128,
        "INTERPOLATED": 0 * rows,
        **dict(zip(SENSORS, eeg_uv.T, strict=True)),
        "MARKER_HARDWARE": 0 * rows,
        **{f"{kind}_{name}": 0 * rows + 4 for kind in ("CQ", "EQ") for name in SENSORS},
        **(columns or {}),
    }
    file, signal = (edfio.Bdf, edfio.BdfSignal) if bdf else (edfio.Edf, edfio.EdfSignal)
    file(
        [
            signal(1.0 * data, 128, label=name, physical_dimension="uV", physical_range=(0, 8400))
            for name, data in signals.items()
        ],
        annotations=[edfio.EdfAnnotation(*each) for each in annotations] or None,
    ).write(path)
    return path


def deap_arrays(trials=40, seed=0):
    random = np.random.default_rng(seed)
    return {
        "labels": random.uniform(1, 9, (trials, 4)).round(2),
        "data": random.normal(0, 10, (trials, 40, 8064)),
    }


def python2_pickle(arrays):
    """The opcodes that cPickle writes for a dict of arrays in protocol 2: text is bytes."""

    def text(content):
        return pickle.BINSTRING + struct.pack("<i", len(content)) + content

    def array(values):
        shape = b"".join(pickle.BININT + struct.pack("<i", size) for size in values.shape)
        return (
            b"cnumpy.core.multiarray\n_reconstruct\ncnumpy\nndarray\nK\x00\x85U\x01b\x87R"
            b"(K\x01(%bt"
            b"cnumpy\ndtype\nU\x02f8K\x00K\x01\x87R"
            b"(K\x03U\x01<NNNJ\xff\xff\xff\xffJ\xff\xff\xff\xffK\x00tb"
            b"\x88%btb"
        ) % (shape, text(values.astype("<f8").tobytes("F")))

    items = b"".join(text(name.encode()) + array(values) for name, values in arrays.items())
    return b"\x80\x02}q\x01(" + items + b"u."
