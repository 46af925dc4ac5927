import socket
from types import SimpleNamespace

from flipmark.live.monitoring.choosing import session_to_follow


def session(host, created_s):
    return SimpleNamespace(
        hostname=lambda: host, created_at=lambda: created_s, uid=lambda: f"{host}{created_s}"
    )


OLD, NEW, NEXT_DOOR = session("booth-1", 1), session("booth-1", 2), session("booth-2", 3)


def test_a_session_is_kept_until_it_stops_talking():
    assert session_to_follow([OLD, NEW], None, False) is NEW
    assert session_to_follow([OLD, NEW], OLD, True) is OLD
    assert session_to_follow([OLD, NEW], OLD, False) is NEW


def test_the_next_booth_does_not_hide_a_dead_session():
    assert session_to_follow([OLD, NEXT_DOOR], OLD, False) is OLD
    assert session_to_follow([NEXT_DOOR], OLD, False) is None


def test_this_computers_session_comes_first():
    own = session(socket.gethostname(), 0)
    assert session_to_follow([NEXT_DOOR, own], NEXT_DOOR, True) is own
