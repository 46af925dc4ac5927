"""Writes channels and annotations in each format that can hold a trigger channel."""

import edfio
import mne
import numpy as np
import pandas as pd
import pybv
from eeglabio.raw import export_set

from flipmark.streams import Channel, StreamHeader
from tests.support.recordings import START_S, write_xdf

SCALP = ("Fz", "Cz", "Pz")
FORMATS = ("bdf", "edf", "vhdr", "fif", "set", "xdf", "csv")


def noise_uv(sample_count, seed=0, channels=SCALP):
    return dict(
        zip(
            channels,
            np.random.default_rng(seed).normal(0, 10, (len(channels), sample_count)),
            strict=True,
        )
    )


def marker_stream(name, times_s, values, *, rate_hz=0, form="string", kind="Markers"):
    rows = [value if isinstance(value, list) else [value] for value in values]
    header = StreamHeader(name, kind, len(rows[0]), rate_hz, form)
    return header, START_S + np.asarray(times_s), rows if form == "string" else np.array(rows)


def eeg_stream(signals, rate_hz, *, declared_hz=None, start_s=0.0, source_id=""):
    channels = tuple(Channel(name, "microvolts") for name in signals)
    declared_hz = rate_hz if declared_hz is None else declared_hz
    header = StreamHeader("amp", "EEG", len(channels), declared_hz, "double64", source_id, channels)
    values = np.column_stack(list(signals.values()))
    return header, START_S + start_s + np.arange(len(values)) / rate_hz, values


def write_recording(path, eeg_uv, rate_hz, others=None, notes=()):
    """`others` are channels of plain numbers; `notes` are (second, duration, text)."""
    path.parent.mkdir(parents=True, exist_ok=True)
    others = {name: np.asarray(values, float) for name, values in (others or {}).items()}
    _WRITERS[path.suffix](path, eeg_uv, rate_hz, others, list(notes))
    return path


def _edf(path, eeg_uv, rate_hz, others, notes):
    is_bdf = path.suffix == ".bdf"
    signal, file = (edfio.BdfSignal, edfio.Bdf) if is_bdf else (edfio.EdfSignal, edfio.Edf)
    signals = [signal(x, rate_hz, label=n, physical_dimension="uV") for n, x in eeg_uv.items()]
    for name, values in others.items():
        span = (
            (-(2**23), 2**23 - 1) if is_bdf else (0, 2**16 - 1) if values.max() > 999 else (0, 1000)
        )
        signals.append(signal(values, rate_hz, label=name, physical_range=span))
    file(signals, annotations=[edfio.EdfAnnotation(*note) for note in notes] or None).write(path)


def _brainvision(path, eeg_uv, rate_hz, others, notes):
    events = [
        {
            "onset": round(s * rate_hz),
            "duration": max(1, round(d * rate_hz)),
            "description": text,
            "type": "Comment",
        }
        for s, d, text in notes
    ]
    signals = eeg_uv | others
    pybv.write_brainvision(
        data=1e-6 * np.array(list(signals.values())),
        sfreq=rate_hz,
        ch_names=list(signals),
        fname_base=path.stem,
        folder_out=path.parent,
        events=events or None,
        resolution=1.0,
        overwrite=True,
    )


def _fif(path, eeg_uv, rate_hz, others, notes):
    info = mne.create_info(
        [*eeg_uv, *others], rate_hz, ["eeg"] * len(eeg_uv) + ["stim"] * len(others)
    )
    data = [*(1e-6 * x for x in eeg_uv.values()), *others.values()]
    raw = mne.io.RawArray(data, info, verbose="error")
    if notes:
        raw.set_annotations(mne.Annotations(*map(list, zip(*notes, strict=True))))
    raw.save(path, overwrite=True, verbose="error")


def _eeglab(path, eeg_uv, rate_hz, others, notes):
    signals = eeg_uv | others
    onsets_s, durations_s, texts = zip(*notes, strict=True) if notes else ((), (), ())
    marks = [np.array(texts), np.array(onsets_s), np.array(durations_s)] if notes else None
    export_set(
        str(path),
        1e-6 * np.array(list(signals.values())),
        rate_hz,
        list(signals),
        annotations=marks,
    )


def _xdf(path, eeg_uv, rate_hz, others, notes):
    path.unlink(missing_ok=True)
    cues = [marker_stream("cues", [n[0] for n in notes], [n[2] for n in notes])] if notes else []
    write_xdf(path, eeg_stream(eeg_uv | others, rate_hz), *cues)


def _csv(path, eeg_uv, rate_hz, others, notes):
    table = pd.DataFrame(eeg_uv | others)
    table.insert(0, "timestamps", 1.5e9 + table.index / rate_hz)
    if notes:
        table["Marker0"] = pd.Series({round(s * rate_hz): text for s, _, text in notes})
    table.to_csv(path, index=False, float_format="%.4f")


_WRITERS = {
    ".edf": _edf,
    ".bdf": _edf,
    ".vhdr": _brainvision,
    ".fif": _fif,
    ".set": _eeglab,
    ".xdf": _xdf,
    ".csv": _csv,
}


def events_of(recording):
    valid = recording.events[recording.events["valid"]]
    return sorted(zip(valid["sample"].tolist(), valid["label"].tolist(), strict=True))
