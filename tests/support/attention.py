"""Short attention sessions, and keys sent at a known time."""

import subprocess
from contextlib import contextmanager

import pylsl

from tests.support.sessions import write_experiment

FACES = {"label": "face", "relevant": "male", "irrelevant": "female"}
SCENES = {"label": "scene", "relevant": "indoor", "irrelevant": "outdoor"}
MIXED_FACES = FACES | {"overlay": ["indoor", "outdoor"]}
MIXED_SCENES = SCENES | {"overlay": ["male", "female"]}
PLACEHOLDER_SETS = {
    name: {"generate": "placeholder"} for name in ("male", "female", "indoor", "outdoor")
}


def write_task(folder, blocks, stimuli=PLACEHOLDER_SETS, display=None, **settings):
    step = {"blocks": blocks, "images": 4, "show": "1 s"} | settings
    return write_experiment(folder, [{"pictures": step}], stimuli=stimuli, display=display or {})


@contextmanager
def waiting_xdotool(screen):
    """Yields a function that sends one command and returns LSL's time just before it did.

    Starting xdotool for each key would take longer than the error that is looked for.
    """
    with subprocess.Popen(
        ["xdotool", "-"], stdin=subprocess.PIPE, env=screen.env, bufsize=0
    ) as tool:

        def send(command):
            sent_s = pylsl.local_clock()
            tool.stdin.write(f"{command}\n".encode())
            return sent_s

        yield send
