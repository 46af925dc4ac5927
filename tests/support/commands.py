"""Runs `flipmark` as a user does: in a process of its own."""

import os
import subprocess
import sys
import time
from contextlib import contextmanager, suppress

import psutil

FLIPMARK = [sys.executable, "-m", "flipmark"]


def environment(**more):
    """Without a screen, unless DISPLAY is given."""
    return {name: value for name, value in os.environ.items() if name != "DISPLAY"} | more


def flipmark(*arguments, status=0, env=None, cwd=None):
    done = subprocess.run(
        [*FLIPMARK, *map(str, arguments)],
        capture_output=True,
        text=True,
        env=env or environment(),
        cwd=cwd,
        stdin=subprocess.DEVNULL,
        timeout=240,
        check=False,
    )
    assert done.returncode == status, done.stdout + done.stderr
    assert "Traceback" not in done.stderr, done.stderr
    return done


@contextmanager
def started(*arguments, env=None, program=FLIPMARK, **options):
    """A running command; it and its children are ended when the block is left."""
    options.setdefault("stdin", subprocess.DEVNULL)
    with subprocess.Popen(
        [*program, *map(str, arguments)],
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
        env=env or environment(),
        **options,
    ) as process:
        try:
            yield process
        finally:
            if process.poll() is None:
                for member in [*children_of(process), process]:
                    with suppress(psutil.NoSuchProcess):
                        member.kill()


def children_of(process):
    return psutil.Process(process.pid).children(recursive=True)


def child_titled(process, title):
    (child,) = [child for child in children_of(process) if child.cmdline()[-1] == title]
    return child


def have_ended(processes):
    def is_running(process):
        with suppress(psutil.NoSuchProcess):
            return process.status() != psutil.STATUS_ZOMBIE

    return not any(map(is_running, processes))


def read_until(process, text):
    for line in process.stdout:
        if "PYTEST_CURRENT_TEST" in os.environ:  # It would bury a benchmark's figures.
            print(line, end="")  # pytest shows it after a failure, also after a timeout.
        if text in line:
            return line
    raise AssertionError(f"The command ended without saying {text!r}.")


def finish(process, status=0):
    output = process.stdout.read()
    assert process.wait(timeout=60) == status, output
    assert "Traceback" not in output, output
    return output


def wait_until(condition, timeout_s=20.0):
    deadline_s = time.monotonic() + timeout_s
    while not (outcome := condition()):
        assert time.monotonic() < deadline_s, f"Waited {timeout_s:g} s in vain."
        time.sleep(0.02)
    return outcome
