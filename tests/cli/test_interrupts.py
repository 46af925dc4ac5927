"""Ctrl-C gives one line and status 1, wherever it lands."""

import os
import signal
import sys
import textwrap

import pytest

from tests.support.commands import children_of, finish, have_ended, started, wait_until

pytestmark = [
    pytest.mark.slow,
    pytest.mark.skipif(sys.platform == "win32", reason="uses POSIX signals"),
]

# The real command, with `app.main` replaced by what is tried.
SCRIPT = """
import signal, time
from flipmark.cli import app, main

def ctrl_c():
    signal.raise_signal(signal.SIGINT)

def work():
{}
    time.sleep(60)

app.main = work
main()
"""
PLACES = {
    "plain code": "ctrl_c()",
    "an import that swallows everything": "import swallowing",
    "code that swallows everything": "try: ctrl_c()\nexcept: pass",
    "a finaliser": "type('A', (), {'__del__': lambda self: ctrl_c()})()",
    "code that makes another error of it": "try: ctrl_c()\nfinally: raise ImportError",
    "the tidying up after another": "try: ctrl_c()\nfinally: ctrl_c()",
    "the exit after another": "import atexit; atexit.register(ctrl_c); ctrl_c()",
}


@pytest.mark.parametrize("place", PLACES)
def test_ctrl_c_is_neither_lost_nor_a_traceback(tmp_path, place):
    swallowing = "import signal\ntry: signal.raise_signal(signal.SIGINT)\nexcept: print('lost')"
    (tmp_path / "swallowing.py").write_text(swallowing)
    script = SCRIPT.format(textwrap.indent(PLACES[place], "    "))
    with started("-c", script, program=[sys.executable], cwd=tmp_path) as process:
        assert finish(process, status=1) == "Interrupted.\n"


def test_the_tidying_up_after_ctrl_c_is_not_cut_short():
    script = SCRIPT.format("    try: ctrl_c()\n    finally: time.sleep(0.5); print('Closed')")
    with started("-c", script, program=[sys.executable]) as process:
        assert finish(process, status=1) == "Interrupted.\nClosed\n"


def test_nothing_is_imported_before_the_command_takes_care_of_ctrl_c():
    script = "import sys; a = {*sys.modules}; import flipmark.cli; print(*{*sys.modules} - a)"
    with started("-c", script, program=[sys.executable]) as process:
        assert set(finish(process).split()) == {"flipmark", "flipmark.cli"}


def test_a_child_that_has_only_just_started_prints_nothing():
    with started("monitor", "--port", 0, start_new_session=True) as process:
        family = wait_until(lambda: children_of(process), 60)
        os.killpg(process.pid, signal.SIGINT)
        assert finish(process, status=1) == "Interrupted.\n"
        assert wait_until(lambda: have_ended(family), 2)  # Its pipes close just before it ends.
