import os
import uuid
from pathlib import Path

import pytest
from hypothesis import settings

from tests.support.lsl import private_lsl_config

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=60)
settings.load_profile("seeded")


@pytest.fixture(scope="session", autouse=True)
def _lsl_on_loopback(tmp_path_factory):
    """liblsl reads its config once, at first use; child processes inherit the variable."""
    path = tmp_path_factory.mktemp("lsl") / "lsl_api.cfg"
    path.write_text(private_lsl_config(uuid.uuid4().hex))
    os.environ["LSLAPICFG"] = str(path)


@pytest.fixture(scope="session")
def data_dir():
    folder = os.environ.get("FLIPMARK_DATA")
    if not folder:
        pytest.skip("FLIPMARK_DATA does not name the folder of public recordings")
    return Path(folder)
