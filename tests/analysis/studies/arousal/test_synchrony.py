import numpy as np
import pytest

from flipmark.analysis.studies.arousal.dips import (
    grand_average,
    paired_t_test,
    shift_test,
    smoothed,
)
from flipmark.analysis.studies.arousal.synchrony import (
    band_spectra,
    gfs,
    noise_floor,
    referenced_and_filtered,
    without_blinks,
)


def noise(*shape, seed=0):
    return np.random.default_rng(seed).normal(size=shape)


def test_gfs_is_one_for_channels_in_phase():
    epochs = np.linspace(-1, 3, 22)[:, None] * noise(5, 1, 256)
    assert gfs(band_spectra(epochs, 128)) == pytest.approx(1)


def test_gfs_is_the_normalised_difference_of_the_eigenvalues():
    points = noise(9) + 1j * noise(9, seed=1) + 2
    low, high = np.linalg.eigvalsh(np.cov(points.real, points.imag))
    assert gfs(points[:, None]) == pytest.approx((high - low) / (high + low))


@pytest.mark.parametrize(("channels", "floor"), [(4, 0.67), (14, 0.34), (32, 0.22)])
def test_independent_channels_lie_at_the_noise_floor(channels, floor):
    assert noise_floor(channels) == pytest.approx(floor, abs=0.005)
    measured = gfs(band_spectra(noise(300, channels, 256), 128)).mean()
    assert measured == pytest.approx(floor, abs=0.01)


@pytest.mark.parametrize("names", [["Fp1", *"bcdefgh"], list("abcdefgh")])
def test_blinks_are_removed_and_eeg_without_them_is_left_alone(names):
    calm_uv = 10 * noise(8, 128 * 40)
    blinks_uv = 150 * np.exp(-(((np.arange(128 * 40) / 128 % 5 - 2) / 0.1) ** 2))
    blinking_uv = calm_uv + np.outer(0.5 ** np.arange(8), blinks_uv)
    calm_uv, blinking_uv = (referenced_and_filtered(x, 128) for x in (calm_uv, blinking_uv))
    cleaned_uv, count = without_blinks(blinking_uv, 128, names)
    assert count >= 8
    assert np.abs(cleaned_uv).max() < 50 < np.abs(blinking_uv).max()
    assert np.corrcoef(cleaned_uv[5], calm_uv[5])[0, 1] > 0.9
    assert without_blinks(calm_uv, 128, names) == (calm_uv, 0)


def test_smoothing_keeps_a_moment_in_its_place():
    curve = smoothed(1.0 * (np.arange(61) == 30))
    assert np.average(np.arange(60) + 0.5, weights=curve) == pytest.approx(30)
    assert np.count_nonzero(curve) == 10


def test_the_uncorrected_t_test_is_significant_in_noise():
    people = noise(25, 300)
    test = shift_test({"clip": people})
    assert paired_t_test("clip", people, test.dips).p_value < 0.05
    assert not test.highlights


@pytest.mark.slow
def test_the_plain_threshold_finds_dips_in_noise_and_the_shift_test_does_not():
    plain, ours = 0, 0
    for seed in range(20):
        people = noise(12, 200, seed=seed) + 5 * noise(12, 1, seed=seed + 100)
        people[:9, 150:] = np.nan  # Most recordings stop early, which must not look like a dip.
        test = shift_test({"clip": people})
        plain += bool(test.dips)
        ours += bool(test.highlights)
    assert plain >= 15
    assert ours <= 3


def test_a_shared_dip_passes_but_not_one_participants():
    shared, lone = noise(20, 200), noise(20, 200, seed=1)
    shared[:, 60:71] -= 1
    lone[0, 60:71] -= 20
    (found,) = shift_test({"shared": shared}).highlights
    assert (found.start_s, found.end_s) == pytest.approx((60, 70), abs=3)
    test = shift_test({"lone": lone})
    assert test.dips
    assert not test.highlights


def test_a_dip_is_judged_against_the_minimum_over_all_clips():
    people = noise(10, 100)
    people[:, 40:51] -= 0.5
    others = {f"other {n}": noise(10, 100, seed=n) for n in range(1, 6)}
    alone, among = (
        min(dip.p_value for dip in shift_test({"clip": people} | more).dips if dip.clip == "clip")
        for more in ({}, others)
    )
    assert among > 2 * alone


SECONDS = np.arange(200)
UNSTEADY = {
    "everyone declines": lambda seed: noise(12, 200, seed=seed) - SECONDS / 150,
    "each settles from a level of their own": lambda seed: (
        noise(12, 200, seed=seed) + 4 * noise(12, 1, seed=seed + 1000) * np.exp(-SECONDS / 15)
    ),
    "everyone is restless for a while": lambda seed: (
        noise(12, 200, seed=seed) * np.where(abs(SECONDS - 100) < 20, 3, 1)
    ),
}


@pytest.mark.slow
@pytest.mark.parametrize("make", UNSTEADY.values(), ids=UNSTEADY)
def test_noise_that_changes_during_the_clip_gives_no_more_highlights_than_chance(make):
    found = sum(bool(shift_test({"clip": make(seed)}, 99).highlights) for seed in range(100))
    assert found <= 10


@pytest.mark.parametrize("make", UNSTEADY.values(), ids=UNSTEADY)
def test_a_dip_is_found_in_such_noise_and_alone_crosses_the_drawn_threshold(make):
    people = make(0)
    people[:, 150:161] -= 2
    test = shift_test({"clip": people})
    (found,) = test.highlights
    assert (found.start_s, found.end_s) == pytest.approx((150, 160), abs=4)
    below = np.flatnonzero(grand_average(people) < test.thresholds["clip"])
    assert (below.min(), below.max()) == pytest.approx((150, 160), abs=5)


def test_seconds_that_one_or_two_participants_saw_do_not_hide_a_dip_elsewhere():
    people = noise(20, 200)
    people[:, 60:71] -= 0.6
    people[2:, 120:] = people[1, 160:] = np.nan
    test = shift_test({"clip": people, "other": noise(2, 200, seed=1)})
    assert (grand_average(people) < test.thresholds["clip"])[60:70].any()


def test_participants_who_agree_exactly_have_a_highlight():
    people = np.tile(-1.0 * (abs(SECONDS - 65) <= 5), (8, 1))
    (found,) = shift_test({"clip": people}).highlights
    assert found.lowest_s == pytest.approx(65, abs=1)
