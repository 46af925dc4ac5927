"""A sound card for ALSA that plays into memory, so that the real PortAudio can be heard."""

import os
import threading
import time
from contextlib import contextmanager

import numpy as np

RATE_HZ = 48_000
_FRAME_BYTES = 8  # Two channels of float32.


def without_sound_card(folder):
    """The environment of a machine that has none."""
    (folder / "silent.conf").write_text("")
    return {"ALSA_CONFIG_PATH": str(folder / "silent.conf")}


class SoundCard:
    def __init__(self, config):
        self.env = {"ALSA_CONFIG_PATH": str(config)}
        self.played = bytearray()

    def left_channel(self):
        whole = len(self.played) // _FRAME_BYTES * _FRAME_BYTES
        return np.frombuffer(bytes(self.played[:whole]), np.float32)[::2]


@contextmanager
def sound_card(folder):
    pipe, config = folder / "sound.pipe", folder / "sound.conf"
    os.mkfifo(pipe)
    config.write_text(
        f'pcm.!default {{ type file slave.pcm {{ type null }} file "{pipe}" format raw }}'
    )
    card, stopping = SoundCard(config), threading.Event()
    reader = os.open(pipe, os.O_RDONLY | os.O_NONBLOCK)

    def drain():
        """No faster than a card would, since the null device itself never waits."""
        while True:
            try:
                content = os.read(reader, RATE_HZ * _FRAME_BYTES // 100)
            except BlockingIOError:
                content = b""
            if not content and stopping.is_set():
                return
            card.played += content
            time.sleep(0.01)

    thread = threading.Thread(target=drain)
    thread.start()
    try:
        yield card
    finally:
        stopping.set()
        thread.join()
        os.close(reader)
