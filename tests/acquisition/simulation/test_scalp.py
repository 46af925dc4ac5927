import mne
import numpy as np
import pytest

from flipmark.acquisition.simulation.scalp import angles_deg
from flipmark.devices import get_profile, profile_names
from flipmark.errors import InputError


@pytest.mark.parametrize("name", [n for n in profile_names() if get_profile(n).can_be_simulated])
def test_distances_agree_with_mnes_spherical_montage(name):
    labels = get_profile(name).eeg_labels
    positions = mne.channels.make_standard_montage("spherical_1005").get_positions()["ch_pos"]
    directions = np.array([positions[label] / np.linalg.norm(positions[label]) for label in labels])
    expected_deg = np.degrees(np.arccos(np.clip(directions @ directions.T, -1, 1)))
    # Ours has Fpz and Oz on the equator, and MNE's has the nasion and the inion there.
    assert np.corrcoef(angles_deg(labels, labels).ravel(), expected_deg.ravel())[0, 1] > 0.97


def test_landmarks_lie_where_the_ten_twenty_system_puts_them():
    from_cz_deg = angles_deg(["Cz"], ["Pz", "C3", "T8", "Fp1", "TP9"])[0]
    assert from_cz_deg == pytest.approx([45, 45, 90, 90, 112.5])
    assert angles_deg(["Oz"], ["O1", "O2", "T7"])[0] == pytest.approx([18, 18, 90])


def test_channel_without_a_place_is_named():
    with pytest.raises(InputError, match="'Right AUX'"):
        angles_deg(["Right AUX"], ["Cz"])
