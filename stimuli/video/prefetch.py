"""Decodes a clip in a thread, a bounded number of frames ahead of the display."""

import queue
import threading
from contextlib import closing, suppress

from flipmark.stimuli.video.footage import Footage, Pixels

_MOST_FRAMES, _LEAST_FRAMES = 30, 4
_MOST_BYTES = 100_000_000
_KEPT_WHEN_BEHIND = 4  # Every so many frames, so that a slow machine still shows something.


class FramePrefetcher:
    """Keeps a queue of decoded frames full, from a thread of its own."""

    def __init__(self, footage: Footage, size_px: tuple[int, int]) -> None:
        """Start decoding, and return once the queue is full or holds the whole clip."""
        room = _MOST_BYTES // (3 * size_px[0] * size_px[1])
        self.frame = -1  # The latest that was taken.
        self._wanted = 0
        self._queue: queue.Queue[tuple[int, Pixels]] = queue.Queue(
            min(max(room, _LEAST_FRAMES), _MOST_FRAMES)
        )
        self._next: tuple[int, Pixels] | None = None
        self._failure: Exception | None = None
        self._is_primed, self._is_closing = threading.Event(), threading.Event()
        self._thread = threading.Thread(target=self._decode, args=(footage, size_px), daemon=True)
        self._thread.start()
        self._is_primed.wait()

    def take(self, wanted: int) -> Pixels | None:
        """Return the latest decoded frame up to `wanted`, or None if none is new. Never wait."""
        if self._failure:
            raise self._failure
        self._wanted = wanted
        pixels = None
        with suppress(queue.Empty):
            while self.frame < wanted:
                self._next = self._next or self._queue.get_nowait()
                if self._next[0] > wanted:
                    break
                (self.frame, pixels), self._next = self._next, None
        return pixels

    def close(self) -> None:
        """Stop decoding, and wait for the thread to end."""
        self._is_closing.set()
        with suppress(queue.Empty):
            while True:
                self._queue.get_nowait()  # Frees a thread that waits for room.
        self._thread.join()

    def _decode(self, footage: Footage, size_px: tuple[int, int]) -> None:
        """Queue frame after frame, and skip most of those that are already overdue."""

        def is_needed(frame: int) -> bool:
            """Tell whether a frame is still to come, or is one of the overdue that are kept."""
            return frame >= self._wanted or frame % _KEPT_WHEN_BEHIND == 0

        try:
            with closing(footage.frames(size_px, is_needed)) as frames:
                for numbered in frames:
                    if self._queue.full():
                        self._is_primed.set()
                    if self._is_closing.is_set():
                        return
                    self._queue.put(numbered)
        except Exception as error:  # It belongs to the thread that takes the frames.
            self._failure = error
        finally:
            self._is_primed.set()
