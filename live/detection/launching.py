"""Starts the live decoder for a session, without loading any of the analyses into it."""

from collections.abc import Iterator, Mapping
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Any

from flipmark.acquisition.child import ChildProcess
from flipmark.acquisition.lsl import lsl_clock_s
from flipmark.errors import InputError

_START_S, _STOP_S = 120.0, 3.0
_STALLED_AFTER_S = 3.0


class DecoderProcess:
    """Starts, watches and stops the live decoder's process, as the `detector` of `run`.

    Only `attach` and `close` ever wait.
    """

    def __init__(self, model: Path) -> None:
        """Remember the model file. No process starts before `attach`."""
        self._model = model
        self._child: ChildProcess | None = None

    def attach(self, eeg_uid: str, device: Mapping[str, Any]) -> Mapping[str, Any]:
        """Start scoring this EEG stream, and return `scores_uid`, `details` and `warnings`."""
        self.close()
        self._child = ChildProcess(
            "live decoder",
            "flipmark.live.detection.scoring:score_eeg",
            model=str(self._model),
            eeg_uid=eeg_uid,
            device=dict(device),
        )
        return self._child.wait_until_ready(_START_S)

    def latest(self) -> Mapping[str, float] | None:
        """Return the last detection's `eeg_stamp` and `score`, or None before the first."""
        return self._child.state.get("detection") if self._child else None

    def trouble(self) -> str:
        """Say why the decoder does not score, or return an empty text."""
        if self._child is None:
            return ""
        if not self._child.alive:
            return str(self._child.failure())
        is_stalled = lsl_clock_s() - self._child.state["reported_s"] > _STALLED_AFTER_S
        return "The live decoder does not answer." if is_stalled else ""

    def close(self) -> None:
        """Stop the decoder's process, if it has been started."""
        if self._child:
            self._child.stop(_STOP_S)
            self._child = None


@contextmanager
def live_detector(model: str | Path) -> Iterator[DecoderProcess]:
    """Provide a live decoder for the length of a `with` block.

    Its process starts once the session has its device, and ends with the block.

    Parameters
    ----------
    model : str or Path
        A model of surprises that `train` has made.

    Yields
    ------
    DecoderProcess
        The `detector` for `flipmark.experiments.run`.
    """
    path = Path(model).expanduser()
    if not path.is_file():
        raise InputError(f"There is no model file {path}. Make one with 'flipmark train'.")
    with closing(DecoderProcess(path)) as decoder:
        yield decoder
