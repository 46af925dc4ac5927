"""Shows the screens that wait for keys: pages, questions, pauses, and the menu behind Escape."""

from collections import deque
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass

from flipmark.events import PAUSE_END, PAUSE_START
from flipmark.experiments.answers import AnswerForm, MomentForm, RatingForm, TextForm, clock_text
from flipmark.experiments.definition.words import worded
from flipmark.experiments.presentation.control import SessionOver
from flipmark.experiments.presentation.frame_loop import FrameLoop
from flipmark.experiments.schedule import Marker, Page, Prompt
from flipmark.stimuli.display.base import BACKSPACE, ESCAPE, RETURN, Key
from flipmark.stimuli.scene import RatingScale, Scene

ESCAPE_PRESSED = "Escape was pressed."

_OPERATOR_KEYS = "Operator:  R redo the last sequence,  B mark a bad channel,  T type a note"
_TYPED_ORDERS = {"b": ("bad", "Which channel is bad?"), "t": ("note", "Note")}
_ORDER_FORM = TextForm("Enter confirms; Escape goes back")
_ORDERED = "The operator asked for it."
_UNATTENDED_PATIENCE_S = 60.0


@dataclass(frozen=True, slots=True)
class AnswerScript:
    """Says how long an unattended session lingers over a page, and over each key.

    `pick_moments` turns a clip's name, its duration and a count into that many picks, in seconds.
    """

    page_s: float
    key_s: float
    pick_moments: Callable[[str, float, int], Sequence[float]] | None = None


class _Cancelled(Exception):
    """Leaves a menu or a typed order when Escape is pressed."""


class Dialogues:
    """Shows a screen until the participant, the operator or a script has answered it."""

    def __init__(self, loop: FrameLoop, script: AnswerScript | None) -> None:
        self._loop = loop
        self._writer = loop.writer
        self._control = loop.control
        self._words = loop.words
        self._script = script
        self._scripted_picks_s: Sequence[float] = ()

    def read(self, page: Page) -> None:
        """Show a page, mark its first flip, and wait until the participant goes on."""
        score = self._loop.score
        scene = page.scored(score) if page.scored and score else page.scene
        self._writer.mark(page.marker, self._open(scene))
        self._writer.status["awaits_key"] = True
        try:
            self.await_go(lambda: scene)
        finally:
            self._writer.status["awaits_key"] = False

    def await_go(self, scene: Callable[[], Scene]) -> None:
        """Keep `scene` up until Space, Enter, or the operator's `go`."""
        go_count = self._control.go_count
        script = ([" "], self._script.page_s) if self._script else None
        for key in self._keys(scene, script, self.menu):
            if (key and key.name in (" ", RETURN)) or self._control.go_count > go_count:
                return

    def ask(self, prompt: Prompt) -> float | str:
        """Show a question until it has a valid answer, and mark and return that answer."""
        form, entry, scripted = prompt.form, "", prompt.scripted_entry
        if isinstance(form, MomentForm):
            if self._script:
                scripted = self._scripted_moment(form, self._script) or scripted
            elif form.index < len(self._loop.picks_s):
                entry = clock_text(self._loop.picks_s[form.index], tenths=True)
        self._writer.mark(prompt.marker, self._open(_asking(prompt.text, entry, form)))
        script = ([*scripted, RETURN], self._script.key_s) if self._script else None
        answer, stamp_s = self._typed(prompt.text, form, script, self.menu, entry)
        self._writer.mark(prompt.response, stamp_s, answer=answer, scripted=script is not None)
        return answer

    def hold(self) -> None:
        """Pause for as long as an alarm or the operator's order stands."""
        control = self._control
        if not self._is_held():
            return
        go_count = control.go_count
        give_up_s = self._loop.display.clock() + _UNATTENDED_PATIENCE_S

        def waiting() -> Scene:
            """Make the screen of a pause, with the alarms that stand."""
            return Scene(text=worded(self._words.paused, alarm=control.alarm_text))

        with self._paused(control.alarm_text or _ORDERED):
            for _ in self._keys(waiting, None, self.menu):
                if not self._is_held():
                    break
                self._writer.status["reason"] = control.alarm_text or _ORDERED
                if self._script and control.alarm_text and self._loop.display.clock() > give_up_s:
                    raise SessionOver(control.alarm_text.rstrip("."))
            if control.go_count == go_count:
                self._await_return(self._words.signal_back)

    def announce_repeat(self) -> None:
        """Tell the participant, who may be counting, that a frozen sequence starts over."""
        with self._paused(self._words.froze):
            self._await_return(self._words.froze)

    def menu(self) -> None:
        """Show the menu behind Escape. Return if the session is to go on, or raise SessionOver."""
        reply = ""

        def cancel() -> None:
            """Leave the menu or the typed order."""
            raise _Cancelled

        def scene() -> Scene:
            """Make the menu's screen, with the reply to the last order."""
            operator = _OPERATOR_KEYS + ",  G end the pause" * self._is_held()
            return Scene(
                text=f"{self._words.end_session}\n\n{reply}".strip(),
                hint=worded(self._words.menu_keys, operator=operator),
            )

        with self._paused(ESCAPE_PRESSED), suppress(_Cancelled):
            for key in filter(None, self._keys(scene, None, cancel)):
                match key.name.lower():
                    case "y":
                        self._control.execute("end")
                    case "n":
                        return
                    case "g" if self._is_held():
                        self._control.execute("go")
                        return
                    case "r":
                        reply = self._control.execute("redo")
                    case "b" | "t" as letter:
                        verb, question = _TYPED_ORDERS[letter]
                        with suppress(_Cancelled):
                            text, _ = self._typed(question, _ORDER_FORM, None, cancel)
                            reply = self._control.execute(f"{verb} {text}") if text else ""

    def _scripted_moment(self, form: MomentForm, script: AnswerScript) -> str:
        """Return what the script types for a moment of a clip, if it picks any."""
        if not script.pick_moments:
            return ""
        if form.index == 0:
            self._scripted_picks_s = script.pick_moments(form.clip, form.duration_s, form.count)
        time_s = min(max(self._scripted_picks_s[form.index], 0.0), form.duration_s)
        return clock_text(time_s, tenths=True)

    def _await_return(self, news: str) -> None:
        """Show why the session was held up, until someone says to go on."""
        reason = f"{news} Waiting for Space, or for the order go."
        self._writer.update_status(self._loop.display.clock(), reason=reason)
        scene = Scene(text=news, hint=self._words.go_on)
        self.await_go(lambda: scene)

    def _is_held(self) -> bool:
        """Tell whether an alarm or the operator's order holds up the session."""
        return bool(self._control.alarm_text) or self._control.pause_ordered

    @contextmanager
    def _paused(self, reason: str) -> Iterator[None]:
        """Mark the block as a pause, unless the session is paused already."""
        clock, state = self._loop.display.clock, self._writer.status["state"]
        if state == "paused":
            yield
            return
        self._writer.mark(Marker(PAUSE_START, {"reason": reason}), clock())
        self._writer.update_status(clock(), state="paused", reason=reason)
        yield
        self._writer.mark(Marker(PAUSE_END), clock())
        self._writer.update_status(clock(), state=state, reason="")

    def _open(self, scene: Scene) -> float:
        """Show a screen's first frame, and return the time of its flip.

        Keys pressed before the screen was there are not meant for it, except Escape.
        """
        if any(key.name == ESCAPE for key in self._loop.take_keys()):
            self.menu()
        return self._loop.show(scene)

    def _typed(
        self,
        text: str,
        form: AnswerForm,
        script: tuple[Sequence[str], float] | None,
        on_escape: Callable[[], None],
        entry: str = "",
    ) -> tuple[float | str, float]:
        """Let an answer be typed and corrected, and return it with the time of its Enter."""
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
        """Keep `scene` up, and yield each key, and None after each flip.

        `script`, a list of keys and the seconds between them, stands in for the keyboard.
        """
        to_type, interval_s = (deque(script[0]), script[1]) if script else (deque(), 0.0)
        due_s = self._loop.display.clock() + interval_s
        while True:
            while key := self._loop.next_key():
                if key.name == ESCAPE:
                    on_escape()
                elif script is None:
                    yield key
            now_s = self._loop.show(scene())
            if to_type and now_s >= due_s:
                due_s = now_s + interval_s
                yield Key(to_type.popleft(), now_s)
            yield None


def _asking(text: str, entry: str, form: AnswerForm) -> Scene:
    """Make the scene of a question, with what has been typed so far."""
    if isinstance(form, RatingForm):
        return Scene(
            text=text, scale=RatingScale(form.scale, form.answer(entry), form.ends), hint=form.hint
        )
    return Scene(text=text, entry=entry, hint=form.hint)
