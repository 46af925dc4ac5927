"""Measures the late positive potential (LPP) that each class of picture draws.

References
----------
Hajcak, MacNamara & Olvet (2010), Developmental Neuropsychology 35, 129-155.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from flipmark.analysis.measures.components import in_baseline, within
from flipmark.analysis.processing.epochs import LIMIT_UV
from flipmark.analysis.processing.filtering import MEASURING, filtered
from flipmark.analysis.processing.signals import breaks_of, eeg_of, overlaps, unusable_s
from flipmark.analysis.reading.recording import Recording
from flipmark.analysis.statistics.intervals import margin_of_mean
from flipmark.analysis.studies.emotion.windows import BASELINES

Floats = NDArray[np.float64]

WINDOW_S, BASELINE_S = (0.4, 1.0), (-0.2, 0.0)
TIMES_S = np.arange(-20, 101) / 100
FEWEST_TRIALS = 8  # A class (Moran, Jendrusina & Moser 2013, Brain Research 1516, 66-75).
CENTRO_PARIETAL = ("Cz", "CPz", "Pz", "CP1", "CP2")

# Where a headset has none of those, the nearest that it has.
_STAND_INS = (("P3", "P4"), ("P7", "P8"), ("TP9", "TP10"))
_SLACK_S = 0.02  # A picture of 1 s may be measured a frame short.
_LONGEST_PICTURE_S = 20.0  # A longer event is a block or a clip.


@dataclass(frozen=True, slots=True, eq=False)
class PictureWaves:
    """One run's clean waves at `TIMES_S`, of shape (n_pictures, n_times), with their labels."""

    channels: list[str]
    labels: list[str]
    waves_uv: Floats
    amplitudes_uv: Floats


@dataclass(frozen=True, slots=True, eq=False)
class LatePotential:
    """The mean amplitude from 400 to 1,000 ms after each class's pictures.

    Attributes
    ----------
    channels : list of str
        Those that were averaged, in any run.
    people : DataFrame
        For each `participant` and `label`: `amplitude_uv`, `sme_uv` and the number of `trials`.
    classes : DataFrame
        For each `label`: the mean `amplitude_uv` with its 95% interval from `low_uv` to `high_uv`,
        over `participants`; or for one participant, over their `trials`.
    waves_uv : dict of str to ndarray
        Each label's mean wave at `TIMES_S`.
    """

    channels: list[str]
    people: pd.DataFrame
    classes: pd.DataFrame
    waves_uv: dict[str, Floats]


def picture_waves(recording: Recording, events: pd.DataFrame) -> PictureWaves | str:
    """Cut a wave after each picture that stands alone for a second, or say why there is none."""
    raw, (run,) = eeg_of(recording), recording.runs
    rate_hz, all_s = raw.info["sfreq"], np.append(np.unique(events["onset"]), np.inf)
    until_next_s = all_s[np.searchsorted(all_s, events["onset"], side="right")] - events["onset"]
    lengths_s = events["duration"].fillna(until_next_s)
    # The last event has no next one, and so is taken to be like the others.
    is_picture = lengths_s.mask(np.isinf(lengths_s), lengths_s.median()) <= _LONGEST_PICTURE_S
    is_picture &= ~events["label"].isin(BASELINES)
    if not is_picture.any():
        return "the events mark whole blocks, and not the onsets of pictures"
    pictures = events[is_picture & (until_next_s >= WINDOW_S[1] - _SLACK_S)]
    if 2 * len(pictures) < is_picture.sum():  # Those left are only the last of their blocks.
        return f"the pictures follow one another within {WINDOW_S[1]:g} s"
    kinds = zip(raw.ch_names, raw.get_channel_types(), strict=True)
    live = {n.upper(): n for n, kind in kinds if kind == "eeg" and n not in run.bad_channels}
    sets = (
        [live[n.upper()] for n in own if n.upper() in live]
        for own in (CENTRO_PARIETAL, *_STAND_INS)
    )
    if not (channels := next(filter(None, sets), [])):
        return "there is no central or parietal electrode"
    offsets = np.arange(round(TIMES_S[0] * rate_hz), round(TIMES_S[-1] * rate_hz) + 1)
    samples, times_s = pictures["sample"].to_numpy()[:, np.newaxis] + offsets, offsets / rate_hz
    signals = (
        filtered(raw.get_data([c])[0], rate_hz, MEASURING, breaks_of(raw, c)) for c in channels
    )
    epochs_uv = 1e6 * np.stack([each.take(samples, mode="clip") for each in signals], axis=1)
    epochs_uv -= epochs_uv[..., in_baseline(times_s, BASELINE_S)].mean(axis=-1, keepdims=True)
    is_kept = (samples[:, 0] >= 0) & (samples[:, -1] < raw.n_times)
    is_kept &= ~overlaps(samples[:, 0] / rate_hz, samples[:, -1] / rate_hz, unusable_s(raw))
    is_kept &= np.abs(epochs_uv).max(axis=(1, 2)) <= LIMIT_UV
    waves_uv = epochs_uv[is_kept].mean(axis=1)
    return PictureWaves(
        channels,
        pictures["label"][is_kept].tolist(),
        np.array([np.interp(TIMES_S, times_s, wave) for wave in waves_uv]).reshape(
            -1, len(TIMES_S)
        ),
        waves_uv[:, within(times_s, WINDOW_S)].mean(axis=1),
    )


def late_potential(runs: Sequence[tuple[str, PictureWaves | str]]) -> LatePotential | str:
    """Average each class's waves, given each run after its participant; or say why it cannot."""
    cut = [(who, own) for who, own in runs if not isinstance(own, str)]
    if not cut:
        return str(runs[0][1])
    trials = pd.DataFrame(
        [
            (who, *pair)
            for who, own in cut
            for pair in zip(own.labels, own.amplitudes_uv, strict=True)
        ],
        columns=["participant", "label", "amplitude_uv"],
    )
    waves_uv, keys = np.concatenate([own.waves_uv for _, own in cut]), ["participant", "label"]
    trials = trials[trials.groupby(keys)["label"].transform("size") >= FEWEST_TRIALS]
    if trials.empty:
        return f"no class has {FEWEST_TRIALS} clean pictures of one participant"
    by_person = trials.groupby(keys)["amplitude_uv"]
    people = by_person.agg(amplitude_uv="mean", sme_uv="sem", trials="size").reset_index()
    units = people if people["participant"].nunique() > 1 else trials
    by_label = units.groupby("label")["amplitude_uv"]
    means_uv, margins_uv = by_label.mean(), by_label.agg(margin_of_mean)
    classes = pd.DataFrame(
        {
            "amplitude_uv": means_uv,
            "low_uv": means_uv - margins_uv,
            "high_uv": means_uv + margins_uv,
        }
    ).join(people.groupby("label")["trials"].agg(participants="size", trials="sum"))
    own_uv = (
        pd.DataFrame(waves_uv[trials.index]).groupby([trials[k].to_numpy() for k in keys]).mean()
    )
    mean_waves_uv = {
        str(label): row.to_numpy() for label, row in own_uv.groupby(level=1).mean().iterrows()
    }
    channels = list(dict.fromkeys(name for _, own in cut for name in own.channels))
    return LatePotential(channels, people, classes.reset_index(), mean_waves_uv)
