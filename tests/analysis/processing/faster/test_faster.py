import pickle

import mne
import numpy as np
import pandas as pd
import pytest

from flipmark import InputError
from flipmark.acquisition.simulation.responses import bump
from flipmark.acquisition.simulation.scalp import topography
from flipmark.analysis.processing.faster import (
    clean_epochs,
    outlying_participants,
)
from flipmark.analysis.processing.faster.participants import Screening, screen
from flipmark.analysis.report.cleaning import cleaning_findings
from flipmark.analysis.report.page import render_page
from flipmark.devices.layout import STANDARD_MONTAGE
from tests.support import artefacts as planted
from tests.support.artefacts import CAP, EMOTIV, MUSE, TIMES_S, as_epochs, windows_uv

pytestmark = pytest.mark.slow


@pytest.fixture
def rng():
    return np.random.default_rng(0)


@pytest.mark.parametrize(("channels", "n_bad"), [(EMOTIV, 2), (CAP, 4)])
def test_planted_channels_epochs_and_blinks_are_found_together(channels, n_bad, rng):
    pure_uv = windows_uv(channels, 90, rng)
    data_uv = pure_uv.copy()
    blinks_uv = planted.plant_blinks(data_uv, channels, 24, rng)
    bad_channels = planted.plant_channels(data_uv, n_bad, rng)
    bad_epochs = planted.plant_epochs(data_uv, 8, rng)
    cleaned = clean_epochs(as_epochs(data_uv, channels))
    assert set(cleaned.log.bad_channels) == {channels[at] for at in bad_channels}
    assert set(np.flatnonzero(~cleaned.is_kept)) <= bad_epochs
    # A movement that is mostly frontal can go as a component, and its epoch stay.
    assert (~cleaned.is_kept).sum() >= 7
    assert np.abs(cleaned.data_uv[cleaned.is_kept]).max() < 80
    error_uv, blinks_uv = (cleaned.data_uv - pure_uv)[cleaned.is_kept], blinks_uv[cleaned.is_kept]
    assert abs((error_uv * blinks_uv).sum() / (blinks_uv**2).sum()) < 0.15


def test_clean_eeg_is_left_as_it_is(rng):
    data_uv = windows_uv(EMOTIV, 60, rng)
    cleaned = clean_epochs(as_epochs(data_uv, EMOTIV))
    assert cleaned.is_kept.all()
    np.testing.assert_allclose(cleaned.data_uv, data_uv, atol=1e-4)


def test_two_bad_channels_of_14_hide_each_other_from_the_classic_score(rng):
    data_uv = windows_uv(EMOTIV, 20, rng)
    data_uv[:, 4] += 50 * planted.noise((20, 256), rng)
    assert set(clean_epochs(as_epochs(data_uv, EMOTIV), classic_z=True).log.bad_channels) == {"T7"}
    data_uv[:, 9] += 50 * planted.noise((20, 256), rng)
    assert not clean_epochs(as_epochs(data_uv, EMOTIV), classic_z=True).log.bad_channels
    assert set(clean_epochs(as_epochs(data_uv, EMOTIV)).log.bad_channels) == {"T7", "T8"}


@pytest.mark.parametrize("centre", ["O1", "AF3"])
@pytest.mark.parametrize("share", [0.2, 1.0])
def test_a_10_hz_rhythm_keeps_its_power_and_its_epochs(centre, share, rng):
    data_uv = windows_uv(EMOTIV, 60, rng)
    planted.plant_rhythm(data_uv, EMOTIV, [centre], 40, rng, share)
    before = planted.power_at_10_hz(data_uv)
    planted.plant_blinks(data_uv, EMOTIV, 15, rng)
    cleaned = clean_epochs(as_epochs(data_uv, EMOTIV))
    assert cleaned.is_kept.all()
    assert cleaned.log.components
    np.testing.assert_allclose(planted.power_at_10_hz(cleaned.data_uv), before, rtol=0.1)


def test_a_large_p300_in_a_few_epochs_stays(rng):
    data_uv = windows_uv(EMOTIV, 80, rng)
    p300_uv = 20 * topography(EMOTIV, ["Pz"], 50.0)[:, np.newaxis] * bump(TIMES_S - 0.4, 0.15)
    data_uv[::8] += p300_uv
    cleaned = clean_epochs(as_epochs(data_uv, EMOTIV))
    assert cleaned.is_kept.all()
    np.testing.assert_allclose(cleaned.data_uv, data_uv, atol=1e-4)


def test_blinking_in_every_epoch_condemns_no_frontal_channel(rng):
    data_uv = windows_uv(EMOTIV, 60, rng)
    planted.plant_blinks(data_uv, EMOTIV, 60, rng)
    log = clean_epochs(as_epochs(data_uv, EMOTIV)).log
    assert not log.bad_channels
    assert [each.strongest_channel[:2] for each in log.components] == ["AF"]
    assert log.eye_channels == ("AF3", "F7", "F8", "AF4")


def test_an_eog_channel_finds_blinks_where_no_position_is_known(rng):
    data_uv = windows_uv(EMOTIV, 60, rng)
    eog_uv = 2 * planted.plant_blinks(data_uv, EMOTIV, 15, rng)[:, :1]
    eog_uv += 10 * planted.noise(eog_uv.shape, rng)
    names = [f"E{number}" for number in range(14)]
    assert "blinks were not sought" in clean_epochs(as_epochs(data_uv, names)).log.notes[0]
    both = as_epochs(np.hstack([data_uv, eog_uv]), [*names, "V"], ["eeg"] * 14 + ["eog"])
    cleaned = clean_epochs(both)
    assert (cleaned.channels, cleaned.log.eye_channels) == (names, ("V",))
    assert [each.reasons for each in cleaned.log.components] == [("EOG correlation",)]
    assert cleaned.log.summary.eye_uv < 50


def test_an_electrode_that_pops_is_a_component_removed_only_where_it_pops(rng):
    data_uv = windows_uv(EMOTIV, 60, rng)
    data_uv[::4, 9] += 150 * bump(TIMES_S - 1, 0.04)
    cleaned = clean_epochs(as_epochs(data_uv, EMOTIV))
    assert np.abs(cleaned.data_uv[:, 9]).max() < 60
    np.testing.assert_allclose(cleaned.data_uv[1::4], data_uv[1::4], atol=1e-4)
    (component,) = cleaned.log.components
    assert component.strongest_channel == "T8"
    assert "spatial kurtosis" in component.reasons


def test_a_white_source_is_a_component(rng):
    data_uv = windows_uv(EMOTIV, 60, rng)
    data_uv[:25, 4] += rng.laplace(0, 12, (25, 256))
    log = clean_epochs(as_epochs(data_uv, EMOTIV)).log
    assert not log.bad_channels
    assert [each.strongest_channel for each in log.components] == ["T7"]
    assert "spectral slope" in log.components[0].reasons


def test_one_channel_in_one_epoch_is_repaired_and_the_epoch_kept(rng):
    data_uv = windows_uv(EMOTIV, 60, rng)
    data_uv[7, 2] += 30 * planted.noise(256, rng)
    data_uv[9, 6] = np.nan
    cleaned = clean_epochs(as_epochs(data_uv, EMOTIV))
    assert cleaned.is_kept.all()
    assert (9, "O1") in cleaned.log.repairs
    assert cleaned.data_uv[7, 2].std() < 20
    assert cleaned.data_uv[9, 6].std() > 3


def test_interpolation_agrees_with_mne_and_the_input_is_untouched(rng):
    data_uv = windows_uv(CAP, 3, rng)
    epochs = as_epochs(data_uv, CAP, bads=["Cz", "P3"]).set_montage(STANDARD_MONTAGE)
    cleaned = clean_epochs(epochs)
    assert cleaned.log.bad_channels == {"Cz": ("marked as bad",), "P3": ("marked as bad",)}
    assert np.array_equal(epochs.get_data(), data_uv * 1e-6)
    epochs.interpolate_bads(origin=(0, 0, 0.04), verbose="error")
    np.testing.assert_allclose(cleaned.data_uv, epochs.get_data() * 1e6, atol=0.01)


def test_the_number_of_components_follows_k_25_and_the_rank(rng):
    assert clean_epochs(as_epochs(windows_uv(CAP, 10, rng), CAP)).log.n_components == 10
    data_uv = windows_uv(EMOTIV, 30, rng)
    log = clean_epochs(as_epochs(data_uv - data_uv.mean(axis=1, keepdims=True), EMOTIV)).log
    assert (log.n_components, log.bad_channels) == (13, {})


def test_a_muse_only_loses_epochs(rng):
    data_uv = windows_uv(MUSE, 60, rng)
    data_uv[:, 3] = 0
    data_uv[5, 0, 100] = 5e4
    cleaned = clean_epochs(as_epochs(data_uv, MUSE))
    assert cleaned.log.bad_epochs == {5: ("spike",)}
    assert cleaned.log.unrepaired_channels == ("TP10",)
    assert "fewer than 8 channels" in cleaned.log.notes[0]
    np.testing.assert_allclose(cleaned.data_uv, data_uv, atol=0.01)


@pytest.mark.parametrize("classic_z", [False, True])
@pytest.mark.parametrize("scale_uv", [0, 10])
@pytest.mark.parametrize("shape", [(1, 1, 8), (1, 14, 256), (30, 1, 64), (40, 9, 8), (6, 256, 64)])
def test_any_shape_is_cleaned_alike_twice_and_reported(shape, scale_uv, classic_z, rng):
    epochs = as_epochs(scale_uv * rng.standard_normal(shape), map(str, range(shape[1])))
    cleaned, again = (clean_epochs(epochs, classic_z=classic_z) for _ in range(2))
    assert np.array_equal(cleaned.data_uv, again.data_uv)
    assert pickle.loads(pickle.dumps(cleaned.log)) == again.log
    assert cleaned.is_kept.any() == bool(scale_uv)
    logs = {"01": [cleaned.log]}
    findings = cleaning_findings(screen(logs))
    assert findings.results["cleaning"]["epochs_rejected"] == (~cleaned.is_kept).sum()


def test_epochs_without_eeg_are_refused():
    with pytest.raises(InputError, match="no EEG channel"):
        clean_epochs(as_epochs(np.ones((3, 1, 64)), ["V"], "eog"))


def test_two_outlying_participants_of_25_are_found_and_reported(rng):
    people, bad = planted.cohort(25, 2, 8, rng)
    logs = {name: [clean_epochs(epochs).log] for name, epochs in people.items()}
    outliers = outlying_participants(logs)
    assert set(outliers) == bad
    assert not outlying_participants({name: logs[name] for name in logs.keys() - bad})
    findings = cleaning_findings(Screening(logs, outliers))
    assert findings.results["cleaning"]["outlying_participants"] == outliers
    assert f"{min(bad)} ({outliers[min(bad)]})" in render_page(findings)


def test_the_spikes_of_a_real_emotiv_recording_are_caught(data_dir):
    rows = pd.read_csv(next((data_dir / "emotiv-eye-state").glob("*.csv"))).iloc[:, :14]
    info = mne.create_info(list(rows), 128.0, "eeg")
    raw = mne.io.RawArray(planted.filtered(rows.to_numpy().T) * 1e-6, info, verbose="error")
    cleaned = clean_epochs(mne.make_fixed_length_epochs(raw, 2.0, verbose="error"))
    for row in (898, 10386, 11509, 13179):
        assert cleaned.log.bad_epochs[row // 256] == ("spike",)
    assert cleaned.is_kept.sum() >= 48
    assert not cleaned.log.bad_channels
    assert np.abs(cleaned.data_uv[cleaned.is_kept]).max() < 200
