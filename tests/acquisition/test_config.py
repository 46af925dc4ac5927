"""A user's own LSL config file: its reach holds, and a normal end logs no error."""

import os
import sys
from pathlib import Path

import pytest

from tests.support.commands import environment, finish, started

SCRIPT = """
import time, pylsl
from flipmark.acquisition.discovery import streams_by_uid
from flipmark.acquisition.lsl import open_inlet, open_outlet, outlet_uid
from flipmark.streams import MARKERS

outlet = open_outlet(MARKERS)
print(outlet.get_info().session_id())
inlet = open_inlet(streams_by_uid([outlet_uid(outlet)])[0], 10)
del outlet
try:
    inlet.pull_sample(10)
except pylsl.util.LostError:
    time.sleep(0.2)
"""


@pytest.mark.parametrize(
    ("log", "is_logged"), [("", False), ("[log]\nlevel = -2", False), ("[log]\nlevel = 0", True)]
)
def test_liblsl_logs_only_if_the_config_asks_for_more_than_errors(tmp_path, log, is_logged):
    reach = Path(os.environ["LSLAPICFG"]).read_text().partition("[log]")[0]
    (tmp_path / "own.cfg").write_text(reach + log)
    env = environment(LSLAPICFG=str(tmp_path / "own.cfg"))
    with started("-c", SCRIPT, program=[sys.executable], env=env) as process:
        output = finish(process)
    assert reach.partition("SessionID = ")[2].strip() in output
    assert ("ERR|" in output) == is_logged
