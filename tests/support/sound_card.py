"""Sound cards for ALSA that play into memory or a file, so that the real PortAudio can be heard."""

import os
import shutil
import subprocess
import threading
import time
from contextlib import contextmanager
from importlib.util import find_spec
from pathlib import Path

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


def can_build_clocked_card():
    return shutil.which("gcc") and Path("/usr/include/alsa/pcm_external.h").exists()


class ClockedCard:
    """The card of clocked_card.c, which knows when each sample left it.

    Its times are on the monotonic clock, which on Linux is LSL's.
    """

    def __init__(self, folder, *, drift_ppm=80.0, delay_s=0.0):
        # Psychtoolbox brings its own copy of ALSA, into which the card must plug.
        site = Path(find_spec("psychtoolbox").origin).parent.parent
        alsa = next(site.glob("psychtoolbox.libs/libasound*"), "-lasound")
        plug, config = folder / "clocked.so", folder / "clocked.conf"
        source = Path(__file__).with_name("clocked_card.c")
        subprocess.run(["gcc", "-shared", "-fPIC", "-DPIC", "-o", plug, source, alsa], check=True)
        self._file, self._epoch_s = folder / "played.raw", time.monotonic()
        self._rate_hz = RATE_HZ * (1 + drift_ppm / 1e6)
        self._file.touch()
        config.write_text(
            f'pcm_type.clocked {{ lib "{plug}" }}\n'
            f'pcm.!default {{ type clocked file "{self._file}" epoch "{self._epoch_s!r}" '
            f'speed "{self._rate_hz / RATE_HZ!r}" delay "{delay_s!r}" }}'
        )
        self.env = {"ALSA_CONFIG_PATH": str(config)}

    def sounds(self):
        """Each sound, after 20 ms of silence: its onset, and its samples (n_samples, 2)."""
        played = np.fromfile(self._file, np.float32).reshape(-1, 2)
        loud = np.flatnonzero(np.abs(played).max(axis=1) > 1e-7)
        stretches = np.split(loud, np.flatnonzero(np.diff(loud) > RATE_HZ // 50) + 1)
        return [
            (self._epoch_s + each[0] / self._rate_hz, played[each[0] : each[-1] + 1])
            for each in stretches
            if each.size
        ]
