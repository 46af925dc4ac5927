import pytest

from flipmark import InputError
from flipmark.analysis import inspect
from flipmark.experiments import check
from tests.support.oversized import CASES

pytestmark = pytest.mark.slow


@pytest.mark.parametrize("name", CASES)
def test_what_is_past_a_limit_is_refused_with_the_cause(tmp_path, name):
    write, cause = CASES[name]
    command, path = write(tmp_path)
    with pytest.raises(InputError, match=cause):
        {"check": check, "inspect": inspect}[command](path)
