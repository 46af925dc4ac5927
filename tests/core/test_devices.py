import pytest

from flipmark.devices import get_profile, profile_names
from flipmark.errors import InputError


@pytest.mark.parametrize(
    ("name", "n_channels", "rate_hz"), [("muse", 4, 256), ("emotiv", 14, 128), ("cap32", 32, 256)]
)
def test_profile_describes_its_device(name, n_channels, rate_hz):
    profile = get_profile(name)
    assert name in profile_names()
    assert (profile.name, profile.rate_hz) == (name, rate_hz)
    assert len(profile.eeg_labels) == len(set(profile.eeg_labels)) == n_channels


def test_unknown_profile_suggests_the_nearest():
    with pytest.raises(InputError, match="Did you mean 'emotiv'"):
        get_profile("Emotive")
