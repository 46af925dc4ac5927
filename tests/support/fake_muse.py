"""A Muse without hardware: a fake `bleak` that hides the real one from child processes."""

import json
import os
import shutil
from dataclasses import asdict, dataclass, field
from pathlib import Path

import numpy as np
from pylsl import local_clock

NAME, ADDRESS = "Muse-1A2B", "00:55:DA:B0:1A:2B"
WRAP = 65536
_CODE_OF_ZERO_AND_UV_EACH = {"athena": (8192, 1450 / 16383)}


@dataclass
class World:
    model: str = "2"  # Or 2016, or athena.
    in_range: tuple = ((NAME, ADDRESS),)
    adapter: str = "on"  # Or none, or no service.
    refuses: bool = False
    mute: tuple = ()  # Of EEG, AUX, PPG and motion.
    drift: float = 100e-6
    first_counter: int = 1
    first_late_s: float = 0.3  # Of each connection's first packet.
    lost: dict = field(default_factory=dict)  # Unwrapped counter: channels, or ["all"].
    dropout_s: tuple | None = None  # From and to, after `begin_faults`.
    dropout: str = "disconnect"  # Or silence; or hang, where connecting never returns.
    counter_restarts: bool = False
    idle_timeout_s: float = 1e9  # It stops sending this long after the last command.


class FakeMuse:
    def __init__(self, folder, **world):
        self.world = World(**world)
        self._folder = Path(folder, "fake-muse")
        self._folder.mkdir()
        shutil.copy(Path(__file__).with_name("fake_muse_bleak.py"), self._folder / "bleak.py")
        (self._folder / "world.json").write_text(json.dumps(asdict(self.world)))
        (self._folder / "log.jsonl").touch()
        paths = [str(self._folder), os.environ.get("PYTHONPATH")]
        self.python_path = os.pathsep.join(filter(None, paths))

    def begin_faults(self):
        (self._folder / "beginning").write_text(repr(local_clock()))
        (self._folder / "beginning").rename(self._folder / "begin")

    def events(self, name=None):
        lines = (self._folder / "log.jsonl").read_text().split("\n")[:-1]
        return [entry for entry in map(json.loads, lines) if name in (None, entry["event"])]

    def commands(self):
        return [entry["text"] for entry in self.events("command")]

    def sample_numbers(self, eeg_uv):
        """Which of the headset's samples these rows are, read from their values."""
        zero, uv_each = _CODE_OF_ZERO_AND_UV_EACH.get(self.world.model, (2048, 0.48828125))
        codes = np.rint(np.asarray(eeg_uv, float) / uv_each + zero)
        low, high = np.fmax(codes[:, 0], codes[:, 2]), np.fmax(codes[:, 1], codes[:, 3])
        return (high * 4096 + low).astype(int)

    def true_times_s(self, sample_numbers, rate_hz=256):
        (origin,) = self.events("origin")
        numbers = np.asarray(sample_numbers, float)  # float32 cannot hold a long uptime's times.
        return origin["origin_s"] + numbers / rate_hz / (1 + self.world.drift)
