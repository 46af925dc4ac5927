"""Names BrainFlow's boards, and describes a board's rows as LSL streams."""

from importlib.resources import files
from typing import Any

from flipmark.errors import InputError, suggest
from flipmark.streams import Channel, StreamHeader

SYNTHETIC = "synthetic"

_NO_AMPLIFIERS = ("no", "playback-file", "streaming")
# BrainFlow's name of a kind of row → our type, its unit, and what its channels are called.
_MOTION = {
    "accel": ("accelerometer", "g", "Acc"),
    "gyro": ("gyroscope", "", "Gyro"),
}
_PPG = {"ppg": ("PPG", "a.u.", "PPG")}


def board_ids() -> dict[str, int]:
    """Return BrainFlow's number of each board, by a name such as `cyton-daisy`."""
    from brainflow.board_shim import BoardIds

    ids = {_plain_name(board.name): int(board) for board in BoardIds}
    return {name: number for name, number in ids.items() if name not in _NO_AMPLIFIERS}


def board_name(written: object) -> str:
    """Return a board's name, from any of its spellings or its number, or raise ValueError."""
    ids, name = board_ids(), _plain_name(str(written))
    joined = name.replace("-", "").removesuffix("board")
    alike = (
        n
        for n, number in ids.items()
        if joined == n.replace("-", "") or str(number) == str(written)
    )
    name = next(alike, name)
    if name not in ids:
        raise ValueError(f"BrainFlow has no such board. {suggest(name, ids)}")
    return name


def _plain_name(text: str) -> str:
    """Write a name such as `CYTON_DAISY_BOARD` as `cyton-daisy`."""
    words = text.lower().replace("_", " ").replace("-", " ").split()
    return "-".join(word for word in words if word != "board")


def board_shim() -> Any:
    """Return BrainFlow's `BoardShim` with its library loaded, or raise InputError."""
    from brainflow import board_shim as module

    # On Python 3.11 it would look for the library with pkg_resources, which setuptools has dropped.
    module.files = lambda name: files("brainflow")
    try:
        module.BoardShim.disable_board_logger()
    except OSError as error:
        raise InputError(
            f"BrainFlow's library does not load on this computer: {error}. Use the board's own "
            "software to publish on LSL, and record that with 'device: lsl'."
        ) from error
    return module.BoardShim


def board_streams(
    name: str, rows: dict[str, Any], token: str, *, ppg: bool, motion: bool
) -> list[tuple[StreamHeader, list[int]]]:
    """Return each stream that is recorded of a board, the EEG first, with the rows that it holds.

    `rows` is BrainFlow's description of the board.
    """
    if not (eeg_rows := rows.get("eeg_channels")):
        raise InputError(f"By BrainFlow's account, the board '{name}' has no EEG. Name another.")
    labels = rows.get("eeg_names", "").split(",")
    if len(labels) != len(eeg_rows) or not all(labels):
        labels = [f"Ch{number}" for number in range(1, len(eeg_rows) + 1)]
    found = {"EEG": ([Channel(label, "microvolts", "EEG") for label in labels], eeg_rows)}
    for kind, (its_type, unit, stem) in {
        **(_PPG if ppg else {}),
        **(_MOTION if motion else {}),
    }.items():
        if own := rows.get(f"{kind}_channels"):
            ends = "XYZ" if kind in _MOTION and len(own) == 3 else range(1, len(own) + 1)
            found[stem.upper()] = ([Channel(f"{stem}{end}", unit, its_type) for end in ends], own)
    desc = {"manufacturer": rows.get("name", name), "simulated": str(name == SYNTHETIC).lower()}
    return [
        (
            StreamHeader(
                f"BrainFlow-{name}",
                kind,
                len(channels),
                float(rows["sampling_rate"]),
                "double64",  # A 24-bit value beside a large offset does not fit into float32.
                f"BrainFlow-{kind}-{token}",
                tuple(channels),
                desc,
            ),
            own,
        )
        for kind, (channels, own) in found.items()
    ]
