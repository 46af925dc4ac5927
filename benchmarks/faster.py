"""How many planted artefacts FASTER finds, and how much else it takes, beside mne-faster.

python -m benchmarks.faster [--seeds 20]
"""

import argparse
import sys
import time
from collections import defaultdict

import mne
import mne_faster
import numpy as np

from flipmark.analysis.processing.faster import clean_epochs, outlying_participants
from flipmark.devices.layout import STANDARD_MONTAGE
from tests.support import artefacts as planted

N_EPOCHS = 90
LEAST_RATE, MOST_RHYTHM_CHANGE = 0.9, 0.1
OURS, CLASSIC, PEER = "median/MAD", "classic z", "mne-faster"


def by_flipmark(epochs, classic_z):
    cleaned = clean_epochs(epochs, classic_z=classic_z)
    return set(cleaned.log.bad_channels), set(cleaned.log.bad_epochs), cleaned.data_uv


def by_peer(epochs):
    """Its first three stages at their defaults; the first good frontal channel is its EOG."""
    epochs = epochs.copy().set_montage(STANDARD_MONTAGE)
    epochs.info["bads"] = channels = mne_faster.find_bad_channels(epochs)
    rejected = set(mne_faster.find_bad_epochs(epochs))
    kept = epochs[[at for at in range(len(epochs)) if at not in rejected]]
    ica = mne.preprocessing.ICA(method="infomax", rng=0).fit(kept)
    frontal = next(c for c in ("Fp1", "Fp2", "AF3", "AF4", "F3") if c in ica.ch_names)
    eye = mne.EpochsArray(
        kept.get_data([frontal]), mne.create_info(["EOG"], planted.RATE_HZ, "eog")
    )
    kept.add_channels([eye], force_update_info=True)
    ica.apply(epochs, exclude=mne_faster.find_bad_components(ica, kept))
    return set(channels), rejected, epochs.interpolate_bads().get_data() * 1e6


METHODS = {
    OURS: lambda epochs: by_flipmark(epochs, False),
    CLASSIC: lambda epochs: by_flipmark(epochs, True),
    PEER: by_peer,
}


def tally(found, truth, total):
    return np.array([len(found & truth), len(truth), len(found - truth), total - len(truth)])


def score_run(channels, n_bad, rng, tallies, rhythms):
    """Everything is planted in the same run."""
    pure_uv = planted.windows_uv(channels, N_EPOCHS, rng)
    planted.plant_rhythm(pure_uv, channels, ["O1", "O2"], 20, rng, share=0.3)
    data_uv = pure_uv.copy()
    blinks_uv = planted.plant_blinks(data_uv, channels, 24, rng)
    bad_channels = {channels[at] for at in planted.plant_channels(data_uv, n_bad, rng)}
    bad_epochs = planted.plant_epochs(data_uv, 8, rng)
    is_sound = ~np.isin(channels, list(bad_channels))
    is_calm = ~np.isin(range(N_EPOCHS), list(bad_epochs))
    has_blink = blinks_uv.any(axis=(1, 2))
    for method, clean in METHODS.items():
        found, rejected, cleaned_uv = clean(planted.as_epochs(data_uv, channels))
        size = len(channels)
        tallies[f"channels, {n_bad} of {size}", method] += tally(found, bad_channels, size)
        tallies[f"epochs, {size} channels", method] += tally(rejected, bad_epochs, N_EPOCHS)
        # A blink is gone if under a quarter of it is left. An epoch without one is harmed if it
        # is rejected, or if over a quarter of its power is changed.
        error_uv = (cleaned_uv - pure_uv)[:, is_sound]
        left = (error_uv * blinks_uv[:, is_sound]).sum(axis=(1, 2))
        is_gone = np.abs(left) < 0.25 * (blinks_uv[:, is_sound] ** 2).sum(axis=(1, 2))
        is_harmed = error_uv.var(axis=(1, 2)) > 0.25 * pure_uv[:, is_sound].var(axis=(1, 2))
        is_rejected = np.isin(range(N_EPOCHS), list(rejected))
        is_hit = np.where(has_blink, is_gone, is_harmed) | is_rejected
        hits, truth = (set(np.flatnonzero(each & is_calm)) for each in (is_hit, has_blink))
        tallies[f"blinks, {size} channels", method] += tally(hits, truth, is_calm.sum())
        at = np.isin(channels, ["O1", "O2"]) & is_sound
        if at.any():
            after, before = (
                planted.power_at_10_hz(each[is_calm & ~is_rejected][:, at]).sum()
                for each in (cleaned_uv, pure_uv)
            )
            rhythms[method].append(after / before - 1)


def score_cohort(rng, tallies):
    people, bad = planted.cohort(25, 2, 15, rng)
    for method, classic_z in [(OURS, False), (CLASSIC, True)]:
        logs = {name: [clean_epochs(own, classic_z=classic_z).log] for name, own in people.items()}
        found = set(outlying_participants(logs, classic_z=classic_z))
        tallies["participants, 2 of 25", method] += tally(found, bad, 25)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=20)
    parser.add_argument("--first-seed", type=int, default=100)
    arguments = parser.parse_args()
    mne.set_log_level("error")
    tallies, rhythms = defaultdict(int), defaultdict(list)
    for seed in range(arguments.first_seed, arguments.first_seed + arguments.seeds):
        rng = np.random.default_rng(seed)
        score_run(planted.EMOTIV, 2, rng, tallies, rhythms)
        score_run(planted.CAP, 4, rng, tallies, rhythms)
        score_cohort(rng, tallies)
    passed = np.abs(rhythms[OURS]).max() <= MOST_RHYTHM_CHANGE
    for (what, method), (hits, bad, alarms, good) in sorted(tallies.items()):
        rates = hits / bad, 1 - alarms / good
        print(f"{what:24}{method:12}sensitivity {rates[0]:6.1%}, specificity {rates[1]:6.1%}")
        passed &= method != OURS or min(rates) > LEAST_RATE
    for method, changes in rhythms.items():
        print(f"10 Hz power, {method}: {min(changes):+.1%} to {max(changes):+.1%}")

    data_uv = planted.windows_uv(planted.EMOTIV, 480, rng)
    planted.plant_blinks(data_uv, planted.EMOTIV, 128, rng)
    for method, clean in METHODS.items():
        start_s = time.process_time()
        clean(planted.as_epochs(data_uv, planted.EMOTIV))
        print(f"16 minutes of 14 channels, {method}: {time.process_time() - start_s:.2f} s of CPU")
    return int(not passed)


if __name__ == "__main__":
    sys.exit(main())
