"""Every public recording loads, or is refused for a reason that is true of it."""

import numpy as np
import pytest

import flipmark
from flipmark import InputError

REFUSED = {
    "erpcore-n170-averages": "is not a recording",
    "athena-bluetooth": "is not a recording",
    "mind-monitor": r"row\(s\) a second.*Recording Interval to Constant",
    "physiology": r"its columns \(ECG, .*\) are not those of a table of EEG",
}


@pytest.mark.slow
def test_every_recording_loads_or_is_refused_for_its_reason(data_dir):
    endings = (".csv", ".txt", ".xdf", ".bdf", ".edf", ".set", "raw.fif")
    paths = [path for path in sorted(data_dir.rglob("*")) if path.name.endswith(endings)]
    assert len(paths) > 40
    for path in paths:
        if reason := REFUSED.get(path.relative_to(data_dir).parts[0]):
            with pytest.raises(InputError, match=reason):
                flipmark.load(path)
        else:
            found = flipmark.load(path)
            assert found.raw is not None or len(found.markers) or found.streams, path


def test_the_openbci_sample_is_read_as_its_makers_describe_it(data_dir):
    found = flipmark.load(data_dir / "openbci")
    assert (found.raw.get_data().shape, found.raw.info["sfreq"]) == ((8, 15_000), 250)
    assert found.raw.get_data()[0, 0] == pytest.approx(61379.36e-6)
    assert not found.warnings
    spectrum = found.raw.compute_psd(fmin=40, n_fft=1000, verbose="error")
    assert spectrum.freqs[np.argmax(spectrum.get_data().mean(axis=0))] == 60
