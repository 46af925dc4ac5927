"""Remembers which alarms have been raised, so that the page can say when each is over."""

import time
from collections.abc import Callable, Collection
from dataclasses import dataclass

_SHOWN_S = 60.0


@dataclass(frozen=True, slots=True)
class _Recovery:
    """Holds the news that an alarm is over, and until when it is shown."""

    text: str
    until_s: float


class Recoveries:
    """Notes when each alarm is over.

    A subject is what an alarm is about, as a sentence would begin with it: `'Muse'`.
    """

    def __init__(self) -> None:
        self._since_s: dict[str, float] = {}
        self._recovered: dict[str, _Recovery] = {}

    def update(
        self, alarmed: Collection[str], works: Callable[[str], bool | None], now_s: float
    ) -> None:
        """Note which subjects are `alarmed` now, and which of the earlier ones work again.

        `works` is asked about each subject whose alarm is gone: None means it is not followed.
        An alarm also goes when its session ends, and that must not pass for good news.
        """
        for subject in alarmed:
            self._since_s.setdefault(subject, now_s)
            self._recovered.pop(subject, None)
        for subject in self._since_s.keys() - alarmed:
            if (is_back := works(subject)) is not False:
                alarm_s = now_s - self._since_s.pop(subject)
            if is_back:
                text = (
                    f"{subject} is back. Its alarm lasted {max(1.0, alarm_s):.0f} s, "
                    f"until {time.strftime('%H:%M:%S')}."
                )
                self._recovered[subject] = _Recovery(text, now_s + _SHOWN_S)
        self._recovered = {
            subject: each
            for subject, each in self._recovered.items()
            if now_s < each.until_s and works(subject)
        }

    def texts(self) -> list[str]:
        """Return a sentence for each alarm that has lately ended."""
        return [each.text for each in self._recovered.values()]
