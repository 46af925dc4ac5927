"""The screens that wait for keys: pages, questions, and the question whether to stop."""

from collections import deque
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

from flipmark.experiments.presentation.stage import SessionOver, Stage
from flipmark.experiments.schedule import Page, Prompt
from flipmark.stimuli.display.base import BACKSPACE, ESCAPE, RETURN, Key
from flipmark.stimuli.scene import Scene

ENDED_BY_ESCAPE = "ended with Escape"

_CONFIRM_END = Scene(
    text="End the session?\n\nEverything recorded so far is kept.",
    hint="Press Y to end it, or N to go on",
)


@dataclass(frozen=True, slots=True)
class Script:
    """How long an unattended session lingers over a page, and over each key of an answer."""

    page_s: float
    key_s: float


class Dialogues:
    def __init__(self, stage: Stage, script: Script | None) -> None:
        self._stage = stage
        self._script = script

    def read(self, page: Page) -> None:
        self._stage.journal.mark(page.cue, self._open(page.scene))
        dwell_s = self._script.page_s if self._script else 0.0
        for key in self._keys(lambda: page.scene, [" "], dwell_s):
            if key.name in (" ", RETURN):
                return

    def ask(self, prompt: Prompt) -> int | str:
        entry = ""

        def scene() -> Scene:
            return Scene(text=prompt.text, entry=entry, hint=prompt.form.hint)

        self._stage.journal.mark(prompt.cue, self._open(scene()))
        keys = self._keys(
            scene, [*prompt.scripted_entry, RETURN], self._script.key_s if self._script else 0.0
        )
        while True:
            key = next(keys)
            if key.name == BACKSPACE:
                entry = entry[:-1]
            elif key.name != RETURN:
                entry += key.name if prompt.form.admits(entry + key.name) else ""
            elif (answer := prompt.form.answer(entry)) is None:
                entry = ""
            else:
                scripted = self._script is not None
                self._stage.journal.mark(
                    prompt.response, key.stamp_s, answer=answer, scripted=scripted
                )
                return answer

    def confirm_end(self) -> None:
        """Returns if the session is to go on."""
        while True:
            self._stage.show(_CONFIRM_END)
            for key in self._stage.attend():
                if key.name.lower() == "y":
                    raise SessionOver(ENDED_BY_ESCAPE)
                if key.name.lower() in ("n", ESCAPE):
                    return

    def _open(self, scene: Scene) -> float:
        """Keys pressed before the screen was there are not meant for it, except Escape."""
        if any(key.name == ESCAPE for key in self._stage.attend()):
            self.confirm_end()
        return self._stage.show(scene)

    def _keys(
        self, scene: Callable[[], Scene], scripted: Sequence[str], interval_s: float
    ) -> Iterator[Key]:
        """Keeps `scene` up, and yields the participant's keys, or else the script's."""
        to_type = deque(scripted)
        due_s = self._stage.display.clock() + interval_s
        while True:
            for key in self._stage.attend():
                if key.name == ESCAPE:
                    self.confirm_end()
                elif self._script is None:
                    yield key
            now_s = self._stage.show(scene())
            if self._script and now_s >= due_s:
                due_s = now_s + interval_s
                yield Key(to_type.popleft(), now_s)
