"""The session's side of the live decoder, which loads none of the analyses."""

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
    """What `run` takes as its `detector`. Only `attach` and `close` ever wait."""

    def __init__(self, model: Path) -> None:
        self._model = model
        self._child: ChildProcess | None = None

    def attach(self, eeg_uid: str, device: Mapping[str, Any]) -> Mapping[str, Any]:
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
        return self._child.state.get("detection") if self._child else None

    def trouble(self) -> str:
        if self._child is None:
            return ""
        if not self._child.alive:
            return str(self._child.failure())
        is_stalled = lsl_clock_s() - self._child.state["reported_s"] > _STALLED_AFTER_S
        return "The live decoder does not answer." if is_stalled else ""

    def close(self) -> None:
        if self._child:
            self._child.stop(_STOP_S)
            self._child = None


@contextmanager
def live_detector(model: str | Path) -> Iterator[DecoderProcess]:
    """Yield a `detector` for `flipmark.experiments.run`, from a model that `train` made.

    Its process starts once the session has its device, and ends with the block.
    """
    path = Path(model).expanduser()
    if not path.is_file():
        raise InputError(f"There is no model file {path}. Make one with 'flipmark train'.")
    with closing(DecoderProcess(path)) as decoder:
        yield decoder
