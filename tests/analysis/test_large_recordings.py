"""What is read channel by channel, or kept uncut, gives the numbers of the plain way."""

import json
import subprocess
import sys

import mne
import numpy as np
import pytest

from flipmark import memory
from flipmark.analysis import analyze, load
from flipmark.analysis.processing import epochs, filtering
from flipmark.analysis.reading import by_channel, eeg
from flipmark.errors import InputError
from flipmark.streams import StreamHeader
from tests.support.recordings import EEG_HEADER, RATE_HZ, START_S, write_xdf


def write_fast_stream(path, seed):
    """Ten events a second, with a gap, samples that are no numbers, a jump and a flat stretch."""
    random, count = np.random.default_rng(seed), round(70 * RATE_HZ)
    uv, times_s = random.normal(500, 5, (count, 5)), np.arange(count) / RATE_HZ
    onsets_s = np.arange(0.05, 69.9, 0.1)
    is_target = random.random(onsets_s.size) < 0.2
    for onset_s in onsets_s[is_target]:
        uv[:, 0] += 6 * np.exp(-0.5 * ((times_s - onset_s - 0.35) / 0.05) ** 2)
    uv[4000:4040, 1], uv[6000:6020, 2], uv[12000:12600, 3] = np.nan, 900, 500
    kept = (times_s < 30) | (times_s > 31)
    markers = [["target" if each else "standard"] for each in is_target]
    path.parent.mkdir(exist_ok=True, parents=True)
    return write_xdf(
        path,
        (EEG_HEADER, START_S + times_s[kept], uv[kept]),
        (StreamHeader("Events", "Markers", 1, 0, "string"), START_S + onsets_s, markers),
    )


def leaves(value):
    if isinstance(value, dict | list):
        for each in value.values() if isinstance(value, dict) else value:
            yield from leaves(each)
    elif isinstance(value, int | float):
        yield value


RECIPE = """
version: 1
conditions: {target: {label: target}}
measures: {P3: {of: target, kind: mean, channels: [TP9], window: [300 ms, 400 ms]}}
"""


@pytest.mark.slow
@pytest.mark.parametrize(("runs", "recipe"), [(1, None), (2, None), (1, RECIPE)])
def test_a_large_file_gives_the_numbers_of_a_small_one(tmp_path, monkeypatch, runs, recipe):
    for run in range(runs):
        write_fast_stream(tmp_path / f"data/sub-01/run-{run}.xdf", run)
    options = {}
    if recipe:
        options["settings"] = tmp_path / "recipe.yaml"
        options["settings"].write_text(recipe)

    def numbers(name):
        analyze(tmp_path / "data", tmp_path / name, **options)
        return list(leaves(json.loads((tmp_path / name / "results.json").read_text("utf-8"))))

    plain, channels_read, pairs = numbers("plain"), [], []
    read, pair = by_channel.ChannelFile.read, epochs.overlapping_pair
    monkeypatch.setattr(
        by_channel.ChannelFile, "read", lambda *own: channels_read.append(1) or read(*own)
    )
    monkeypatch.setattr(epochs, "overlapping_pair", lambda *own: pairs.append(1) or pair(*own))
    for module in (eeg, epochs):
        monkeypatch.setattr(module, "LARGE_BYTES", 0)
    monkeypatch.setattr(eeg, "_READ_VALUES", 7777)
    assert numbers("large") == pytest.approx(plain, rel=1e-4, abs=2e-3)
    assert len(plain) > 20
    assert channels_read
    assert recipe or pairs


@pytest.mark.parametrize("band_hz", [(0.1, 30), (None, 20), (1, None)])
def test_the_default_filter_is_mnes(band_hz):
    signal = np.random.default_rng(0).normal(size=(2, 30_000))
    plain = mne.filter.detrend(signal) if band_hz[0] else signal
    expected = mne.filter.filter_data(plain, 250, *band_hz, verbose="error")
    found = filtering.filtered(signal, 250, filtering.Filter(*band_hz))
    assert np.abs(found - expected).max() < 1e-12


def test_what_cannot_fit_is_refused_with_its_size_and_a_remedy(tmp_path, monkeypatch):
    monkeypatch.setattr(memory, "_SMALL_BYTES", 0)
    monkeypatch.setattr(memory, "free_bytes", lambda: 1000)
    with pytest.raises(InputError, match=r"5 channels .* would take .* GB .* close other programs"):
        load(write_fast_stream(tmp_path / "a.xdf", 0))


@pytest.mark.skipif(sys.platform != "linux", reason="only there is a process's cap known")
def test_a_cap_on_the_process_counts():
    code = (
        "import resource; resource.setrlimit(resource.RLIMIT_AS, (10**9, 10**9)); "
        "from flipmark.memory import free_bytes; print(free_bytes())"
    )
    found = subprocess.run([sys.executable, "-c", code], capture_output=True, check=True)
    assert 0 < int(found.stdout) < 10**9
