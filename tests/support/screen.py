"""A virtual X screen whose pixels another process can read, and a keyboard for it."""

import os
import shutil
import struct
import subprocess
from contextlib import contextmanager
from pathlib import Path

import numpy as np

from tests.support.commands import environment


def missing_programs():
    return [name for name in ("Xvfb", "xdotool") if not shutil.which(name)]


def map_pixels(path):
    """Xvfb's live XWD file, as (height, width, RGB)."""
    with Path(path).open("rb") as file:
        header = struct.unpack(">25I", file.read(100))
    header_bytes, width, height, row_bytes, colours = (header[i] for i in (0, 4, 5, 12, 19))
    rows = np.memmap(path, np.uint8, "r", header_bytes + 12 * colours, (height, row_bytes // 4, 4))
    return np.asarray(rows)[:, :width, 2::-1]


class VirtualScreen:
    def __init__(self, number, folder):
        self.env = environment(DISPLAY=f":{number}")
        self.framebuffer = Path(folder, "Xvfb_screen0")

    def pixels(self):
        return map_pixels(self.framebuffer).copy()

    def xdotool(self, *arguments):
        return subprocess.run(
            ["xdotool", *arguments], env=self.env, check=True, capture_output=True, text=True
        ).stdout

    def press(self, *keys):
        self.xdotool("key", "--delay", "40", *keys)


@contextmanager
def virtual_screen(folder, size="800x600"):
    readable, writable = os.pipe()
    command = ["Xvfb", "-displayfd", str(writable), "-screen", "0", f"{size}x24"]
    command += ["-fbdir", str(folder), "-nolisten", "tcp", "-nocursor", "-noreset"]
    with subprocess.Popen(command, pass_fds=[writable], stderr=subprocess.DEVNULL) as server:
        os.close(writable)
        try:
            with os.fdopen(readable) as announcement:
                yield VirtualScreen(int(announcement.readline()), folder)
        finally:
            server.terminate()
