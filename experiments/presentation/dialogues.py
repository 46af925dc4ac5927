"""The screens that wait for keys: pages, questions, pauses, and the menu behind Escape."""

from collections import deque
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass

from flipmark.events import PAUSE_END, PAUSE_START
from flipmark.experiments.answers import AnswerForm, MomentForm, RatingForm, TextForm, clock_text
from flipmark.experiments.presentation.oversight import SessionOver
from flipmark.experiments.presentation.stage import Stage
from flipmark.experiments.schedule import Cue, Page, Prompt
from flipmark.stimuli.display.base import BACKSPACE, ESCAPE, RETURN, Key
from flipmark.stimuli.scene import Scale, Scene

ESCAPE_PRESSED = "Escape was pressed."

_MENU = "End the session?\n\nEverything recorded so far is kept."
_MENU_KEYS = (
    "Y ends it.  N goes on.\n"
    "Operator:  R redo the last sequence,  B mark a bad channel,  T type a note"
)
_TYPED_ORDERS = {"b": ("bad", "Which channel is bad?"), "t": ("note", "Note")}
_ORDER_FORM = TextForm("Enter confirms; Escape goes back")
_ORDERED = "The operator asked for it."
_REPEAT = "The screen froze, so this part starts again."
_UNATTENDED_PATIENCE_S = 60.0


@dataclass(frozen=True, slots=True)
class Script:
    """How long an unattended session lingers over a page, and over each key of an answer."""

    page_s: float
    key_s: float
    # From a clip's name, its duration and a count to that many picks, in seconds.
    pick_moments: Callable[[str, float, int], Sequence[float]] | None = None


class _Cancelled(Exception):
    pass


class Dialogues:
    def __init__(self, stage: Stage, script: Script | None) -> None:
        self._stage = stage
        self._journal = stage.journal
        self._oversight = stage.oversight
        self._script = script
        self._scripted_picks_s: Sequence[float] = ()

    def read(self, page: Page) -> None:
        self._journal.mark(page.cue, self._open(page.scene))
        self.await_go(lambda: page.scene)

    def await_go(self, scene: Callable[[], Scene]) -> None:
        """Until Space, Enter, or the operator's `go`."""
        go_count = self._oversight.go_count
        script = ([" "], self._script.page_s) if self._script else None
        for key in self._keys(scene, script, self.menu):
            if (key and key.name in (" ", RETURN)) or self._oversight.go_count > go_count:
                return

    def ask(self, prompt: Prompt) -> float | str:
        form, entry, scripted = prompt.form, "", prompt.scripted_entry
        if isinstance(form, MomentForm):
            if self._script:
                scripted = self._scripted_moment(form, self._script) or scripted
            elif form.index < len(self._stage.picks_s):
                entry = clock_text(self._stage.picks_s[form.index], tenths=True)
        self._journal.mark(prompt.cue, self._open(_asking(prompt.text, entry, form)))
        script = ([*scripted, RETURN], self._script.key_s) if self._script else None
        answer, stamp_s = self._typed(prompt.text, form, script, self.menu, entry)
        self._journal.mark(prompt.response, stamp_s, answer=answer, scripted=script is not None)
        return answer

    def hold(self) -> None:
        """Pause for as long as an alarm or the operator's order stands."""
        oversight = self._oversight
        if not self._is_held():
            return
        go_count = oversight.go_count
        give_up_s = self._stage.display.clock() + _UNATTENDED_PATIENCE_S

        def waiting() -> Scene:
            return Scene(text=f"Paused. Please wait.\n\n{oversight.trouble}".strip())

        with self._paused(oversight.trouble or _ORDERED):
            for _ in self._keys(waiting, None, self.menu):
                if not self._is_held():
                    break
                self._journal.status["reason"] = oversight.trouble or _ORDERED
                if self._script and oversight.trouble and self._stage.display.clock() > give_up_s:
                    raise SessionOver(oversight.trouble.rstrip("."))
            if oversight.go_count == go_count:
                self._await_return("The signal is back.")

    def announce_repeat(self) -> None:
        """Tell the participant, who may be counting, that a frozen sequence starts over."""
        with self._paused(_REPEAT):
            self._await_return(_REPEAT)

    def menu(self) -> None:
        """Returns if the session is to go on."""
        reply = ""

        def cancel() -> None:
            raise _Cancelled

        def scene() -> Scene:
            return Scene(
                text=f"{_MENU}\n\n{reply}".strip(),
                hint=_MENU_KEYS + ",  G end the pause" * self._is_held(),
            )

        with self._paused(ESCAPE_PRESSED), suppress(_Cancelled):
            for key in filter(None, self._keys(scene, None, cancel)):
                match key.name.lower():
                    case "y":
                        self._oversight.obey("end")
                    case "n":
                        return
                    case "g" if self._is_held():
                        self._oversight.obey("go")
                        return
                    case "r":
                        reply = self._oversight.obey("redo")
                    case "b" | "t" as letter:
                        verb, question = _TYPED_ORDERS[letter]
                        with suppress(_Cancelled):
                            text, _ = self._typed(question, _ORDER_FORM, None, cancel)
                            reply = self._oversight.obey(f"{verb} {text}") if text else ""

    def _scripted_moment(self, form: MomentForm, script: Script) -> str:
        if not script.pick_moments:
            return ""
        if form.index == 0:
            self._scripted_picks_s = script.pick_moments(form.clip, form.duration_s, form.count)
        time_s = min(max(self._scripted_picks_s[form.index], 0.0), form.duration_s)
        return clock_text(time_s, tenths=True)

    def _await_return(self, news: str) -> None:
        reason = f"{news} Waiting for Space, or for the order go."
        self._journal.update_status(self._stage.display.clock(), reason=reason)
        scene = Scene(text=news, hint="Press Space to go on")
        self.await_go(lambda: scene)

    def _is_held(self) -> bool:
        return bool(self._oversight.trouble) or self._oversight.pause_ordered

    @contextmanager
    def _paused(self, reason: str) -> Iterator[None]:
        clock, state = self._stage.display.clock, self._journal.status["state"]
        if state == "paused":
            yield
            return
        self._journal.mark(Cue(PAUSE_START, {"reason": reason}), clock())
        self._journal.update_status(clock(), state="paused", reason=reason)
        yield
        self._journal.mark(Cue(PAUSE_END), clock())
        self._journal.update_status(clock(), state=state, reason="")

    def _open(self, scene: Scene) -> float:
        """Keys pressed before the screen was there are not meant for it, except Escape."""
        if any(key.name == ESCAPE for key in self._stage.attend()):
            self.menu()
        return self._stage.show(scene)

    def _typed(
        self,
        text: str,
        form: AnswerForm,
        script: tuple[Sequence[str], float] | None,
        on_escape: Callable[[], None],
        entry: str = "",
    ) -> tuple[float | str, float]:
        keys = filter(None, self._keys(lambda: _asking(text, entry, form), script, on_escape))
        is_suggested = bool(entry)
        while True:
            key = next(keys)
            if is_suggested and key.name != " ":  # That may be a pick which came too late.
                entry = entry if key.name in (BACKSPACE, RETURN) else ""
                is_suggested = False
            if key.name == BACKSPACE:
                entry = entry[:-1]
            elif key.name != RETURN:
                # A rating is one key, so another takes its place.
                longer = key.name if isinstance(form, RatingForm) else entry + key.name
                entry = longer if form.admits(longer) else entry
            elif (answer := form.answer(entry)) is None:
                entry = ""
            else:
                return answer, key.stamp_s

    def _keys(
        self,
        scene: Callable[[], Scene],
        script: tuple[Sequence[str], float] | None,
        on_escape: Callable[[], None],
    ) -> Iterator[Key | None]:
        """Keeps `scene` up. Yields each key, and None after each flip.

        `script`, a list of keys and the seconds between them, stands in for the keyboard.
        """
        to_type, interval_s = (deque(script[0]), script[1]) if script else (deque(), 0.0)
        due_s = self._stage.display.clock() + interval_s
        while True:
            while key := self._stage.next_key():
                if key.name == ESCAPE:
                    on_escape()
                elif script is None:
                    yield key
            now_s = self._stage.show(scene())
            if to_type and now_s >= due_s:
                due_s = now_s + interval_s
                yield Key(to_type.popleft(), now_s)
            yield None


def _asking(text: str, entry: str, form: AnswerForm) -> Scene:
    if isinstance(form, RatingForm):
        return Scene(text=text, scale=Scale(form.scale, form.answer(entry)), hint=form.hint)
    return Scene(text=text, entry=entry, hint=form.hint)
