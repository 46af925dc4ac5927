"""Works out what each column of an EEG stream is, from the user, the sender and the profile."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from flipmark.devices.profiles import DeviceProfile, get_profile, matching_profile
from flipmark.devices.units import VOLTS_PER_UNIT, typical_swing, unit_by_size, volts_in
from flipmark.errors import InputError, suggest
from flipmark.streams import Channel, StreamHeader

STANDARD_MONTAGE = "colin27_1005"

_NO_PROFILE = DeviceProfile("")
_BODY_TYPES = ("eog", "ecg", "emg")
_VOLTAGE_TYPES = ("eeg", *_BODY_TYPES)
_BODY_NAMES = {
    "eog": re.compile(r"eog|^[lr]oc\b", re.IGNORECASE),
    "ecg": re.compile(r"e[ck]g", re.IGNORECASE),
    "emg": re.compile(r"emg|^chin", re.IGNORECASE),
}
_TRIGGER = re.compile(
    r"^(stim|sti(\b|\d)|status|event|ttl|trg|mrk|mkr|digital|(digi?|din)(\b|\d))|marker|trig", re.I
)
_CLINICAL_PREFIX = re.compile(r"^(eeg|pol)[ _]+", re.IGNORECASE)
_NOT_EEG = re.compile(
    r"aux|^(acc|gyr|ppg|gsr|eda|resp|temp|photo|misc|counter|battery|time|interpolat|valid)"
    r"|timestamp|^[xyz]$"
    # The other kinds of signal of EDF+, and the usual sensors of a clinic.
    r"|^(s[ap]o2|osat|pleth|pulse|photic|light|sound|airflow|flow|thor|abd|snor|bursts|suppr)"
    r"|^(dc ?\d+|erg\d*|meg|mcg|hr|ibi)\b",
    re.IGNORECASE,
)
_PLAUSIBLE_SWING_V = (1e-8, 3e-3)


@dataclass(frozen=True, slots=True)
class SignalLayout:
    """Holds the label, the type and the unit of each column of a stream."""

    profile: str | None
    labels: tuple[str, ...]  # Of every column; no two alike.
    types: tuple[str, ...]  # MNE's: eeg, eog, ecg, emg, stim or misc.
    latency_s: float  # The stamps are this much late.
    rails_uv: tuple[float, float] | None
    montage: str | None  # MNE's name for the positions that the labels stand for.
    stated_volts: tuple[float | None, ...]  # For one unit of each column, where that is known.

    @property
    def eeg_columns(self) -> tuple[int, ...]:
        """Return the numbers of the columns that hold EEG, from 0."""
        return tuple(column for column, kind in enumerate(self.types) if kind == "eeg")

    def volts_per_unit(self, values: NDArray[Any]) -> tuple[NDArray[np.float64], list[str]]:
        """Return the volts in one unit of each column of `values`, and any warnings.

        `values` has shape (n_samples, n_channels). The factor is 1 for a column without a voltage.
        """
        scales = np.array(self.stated_volts, dtype=np.float64)
        unknown = np.isnan(scales) & np.isin(self.types, _VOLTAGE_TYPES)
        stated = np.flatnonzero(~np.isnan(scales) & (np.array(self.types) == "eeg"))
        warnings = []
        if unknown.any():
            unit = unit_by_size(typical_swing(values, np.flatnonzero(unknown)))
            scales[unknown] = VOLTS_PER_UNIT[unit]
            warnings.append(
                f"The EEG states no known unit; by its size it was taken as {unit}. "
                "If that is wrong, state the unit."
            )
        if swing := typical_swing(values, stated):
            swing_v = swing * float(np.median(scales[stated]))
            if not _PLAUSIBLE_SWING_V[0] < swing_v < _PLAUSIBLE_SWING_V[1]:
                warnings.append(
                    f"In its stated unit the EEG swings by {swing_v * 1e6:.2g} µV, which no brain "
                    f"does. If it is in {unit_by_size(swing)}, state that as the unit."
                )
        return np.nan_to_num(scales, nan=1.0), warnings

    def for_numbers_saved_as_volts(self, values: NDArray[Any]) -> "SignalLayout":
        """Apply the user's unit to the volts that a file claims, if only then it holds EEG.

        A program that is handed microvolts as volts saves them a million times too large.
        `values` has shape (n_samples, n_channels), in the microvolts that the file claims.
        """
        swing = typical_swing(values, np.array(self.eeg_columns, np.intp)) or 0.0
        swing_v = swing * (self.stated_volts[self.eeg_columns[0]] or 0.0) if swing else 0.0
        if not _PLAUSIBLE_SWING_V[0] < 1e-6 * swing_v < _PLAUSIBLE_SWING_V[1]:
            return self
        return replace(self, stated_volts=tuple(v and 1e-6 * v for v in self.stated_volts))


def is_eeg_stream(header: StreamHeader) -> bool:
    """Tell from its type or its sender's profile whether a stream is EEG. It needs no `desc`."""
    if header.nominal_rate_hz <= 0 or header.channel_format == "string":
        return False
    return header.type.lower() == "eeg" or matching_profile(header) is not None


def is_trigger_name(label: str) -> bool:
    """Tell whether a channel's label says that it holds triggers."""
    return _channel_type(Channel(label), _NO_PROFILE) == "stim"


def channel_key(label: str) -> str:
    """Return what two spellings of one channel share, such as `Fz`, `FZ ` and `Fz..`."""
    return label.strip(" \t\0.").casefold()


def signal_layout(header: StreamHeader, device: Mapping[str, Any] | None = None) -> SignalLayout:
    """Work out the labels, types and units of a stream's columns.

    `device` may hold the user's `profile`, `channels`, `unit` and `latency_s`.
    """
    device = device or {}
    chosen = device.get("profile")
    profile = get_profile(chosen) if chosen else matching_profile(header) or _NO_PROFILE
    channels = _described_channels(header, profile, insist=bool(chosen))
    labels = _unique([channel.label for channel in channels])
    types = [_channel_type(channel, profile) for channel in channels]

    # Of a stream that says nothing about itself, only the columns that the user names are EEG.
    is_anonymous = not is_eeg_stream(header) and not any(channel.label for channel in channels)
    renamed = _new_labels(header.name, labels, types, device.get("channels"), is_anonymous)
    if renamed and is_anonymous:
        types = ["misc"] * len(types)
    for column, label in renamed.items():
        labels[column], types[column] = label, _channel_type(Channel(label), profile)
    _check_distinct(header.name, labels)

    latency_s = device.get("latency_s")
    return SignalLayout(
        profile=profile.name or None,
        labels=tuple(labels),
        types=tuple(types),
        latency_s=float((profile.latency_s or 0.0) if latency_s is None else latency_s),
        rails_uv=profile.rails_uv,
        # In a cap numbered by banks, A1 and C3 are not the places that 10-05 calls so.
        montage=profile.montages.get(types.count("eeg")) if "A3" in labels else STANDARD_MONTAGE,
        stated_volts=_stated_volts(channels, types, profile, device.get("unit")),
    )


def _described_channels(
    header: StreamHeader, profile: DeviceProfile, insist: bool
) -> Sequence[Channel]:
    """Return the channels as the sender labels them, or else as the profile does."""
    count = header.channel_count
    channels = header.channels if len(header.channels) == count else [Channel("")] * count
    if any(channel.label for channel in channels):
        return channels
    if labels := profile.labels_for(count):
        return [Channel(label, each.unit) for label, each in zip(labels, channels, strict=True)]
    if insist and profile.eeg_labels:
        raise InputError(
            f"The stream '{header.name}' has {count} unlabelled columns, which does not fit the "
            f"profile '{profile.name}' with its {len(profile.eeg_labels)} EEG channels. "
            "Choose another profile, or list the channels instead."
        )
    return channels


def _unique(labels: Sequence[str]) -> list[str]:
    """Number the labels that are blank or repeated, so that no two are alike."""
    unique: dict[str, str] = {}
    for number, given in enumerate(labels, start=1):
        label = given or f"Ch{number}"
        while label.lower() in unique:
            label += f"-{number}"
        unique[label.lower()] = label
    return list(unique.values())


def _channel_type(channel: Channel, profile: DeviceProfile) -> str:
    """Return MNE's type for a channel, from its stated type and its label."""
    stated, label = channel.type.lower(), _CLINICAL_PREFIX.sub("", channel.label)
    for kind, name in _BODY_NAMES.items():
        if name.search(stated) or name.search(label):
            return kind
    if _TRIGGER.search(stated) or _TRIGGER.search(label):
        return "stim"
    if _NOT_EEG.search(label) or (profile.not_eeg and re.fullmatch(profile.not_eeg, label, re.I)):
        return "misc"
    return "eeg" if not stated or "eeg" in stated or label in profile.eeg_labels else "misc"


def _new_labels(
    stream: str,
    labels: Sequence[str],
    types: Sequence[str],
    wanted: Sequence[str] | Mapping[Any, str] | None,
    is_anonymous: bool,
) -> dict[int, str]:
    """Return the labels that the user gives, by the number of their column."""
    if not wanted:
        return {}
    if isinstance(wanted, Mapping):
        renamed: dict[int, str] = {}
        for old, new in wanted.items():
            if (column := _column(stream, labels, str(old))) in renamed:
                raise InputError(
                    f"The channel '{labels[column]}' of the stream '{stream}' is relabelled twice, "
                    f"as '{renamed[column]}' and as '{new}'. Remove one of them."
                )
            renamed[column] = str(new)
        return renamed
    columns = [column for column, kind in enumerate(types) if kind == "eeg"]
    if len(wanted) == len(labels) or (is_anonymous and len(wanted) < len(labels)):
        columns = list(range(len(wanted)))
    if isinstance(wanted, str) or len(wanted) != len(columns):
        raise InputError(
            f"The channels given are {wanted!r}, but the stream '{stream}' has {len(columns)} EEG "
            f"columns ({', '.join(labels[column] for column in columns)}). "
            "Give a list with one label for each, or pairs of old and new label."
        )
    return dict(zip(columns, map(str, wanted), strict=True))


def _column(stream: str, labels: Sequence[str], old: str) -> int:
    """Find a column by its label or its number from 1, or raise InputError."""
    numbers = {str(column + 1): column for column in range(len(labels))}
    columns = numbers | {label.lower(): column for column, label in enumerate(labels)}
    if old.lower() not in columns:
        raise InputError(
            f"The stream '{stream}' has no channel '{old}' to relabel. Use a column's number, "
            f"1 to {len(labels)}, or one of: {', '.join(labels)}."
        )
    return columns[old.lower()]


def _check_distinct(stream: str, labels: Sequence[str]) -> None:
    """Refuse labels that are blank or repeated."""
    seen = set()
    for label in labels:
        if not label.strip() or label.lower() in seen:
            raise InputError(
                f"After relabelling, the stream '{stream}' would have a blank or repeated label "
                f"('{label}'). Give each channel a label of its own."
            )
        seen.add(label.lower())


def _stated_volts(
    channels: Sequence[Channel], types: Sequence[str], profile: DeviceProfile, unit: str | None
) -> tuple[float | None, ...]:
    """Return each column's volts per unit, as the user, the sender or the profile states."""
    if unit and volts_in(unit) is None:
        raise InputError(f"'{unit}' is no unit of voltage. {suggest(unit, VOLTS_PER_UNIT)}")

    def volts(channel: Channel, kind: str) -> float | None:
        """Return one column's volts per unit, or None if it has no known voltage."""
        own = volts_in(channel.unit)
        # A spare electrode is measured as the EEG is; a counter is not, whatever it claims.
        is_spare = kind == "misc" and re.search(r"aux|^exg?\d", channel.label, re.IGNORECASE)
        if kind not in _VOLTAGE_TYPES and not (is_spare and (own or not channel.unit)):
            return None
        return volts_in(unit or "") or own or volts_in(profile.unit or "")

    return tuple(map(volts, channels, types))
