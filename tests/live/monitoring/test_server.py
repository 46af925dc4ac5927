import http.client
import signal
import socket
import sys
from urllib.parse import urlsplit

import psutil
import pytest

from flipmark.errors import InputError
from flipmark.live import monitor_process
from tests.support.commands import (
    child_titled,
    children_of,
    finish,
    have_ended,
    read_until,
    started,
)

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def command():
    with started("monitor", "--port", 0) as process:
        process.port = urlsplit(read_until(process, "Monitor:").split()[-1]).port
        yield process
        if sys.platform != "win32":
            family = children_of(process)
            process.send_signal(signal.SIGINT)
            finish(process)
            assert have_ended(family)


def ask(command, path="/state", method="GET", **headers):
    connection = http.client.HTTPConnection("127.0.0.1", command.port, timeout=60)
    connection.request(method, path, headers=headers)
    with connection.getresponse() as response:
        response.read()
    connection.close()
    return response


def test_it_listens_on_loopback_alone(command):
    connections = child_titled(command, "monitor").net_connections("tcp")
    listening = [tuple(each.laddr) for each in connections if each.status == psutil.CONN_LISTEN]
    assert listening == [("127.0.0.1", command.port)]


@pytest.mark.parametrize("path", ["/", "/state"])
def test_only_its_own_names_pass_as_host(command, path):
    for host in ("127.0.0.1", "localhost"):
        assert ask(command, path, Host=f"{host}:{command.port}").status == 200
    for host in ("other.example", "localhost.other.example", ""):
        assert ask(command, path, Host=host).status == 400


@pytest.mark.parametrize("method", ["POST", "PUT", "PATCH", "DELETE", "OPTIONS"])
def test_it_is_read_only(command, method):
    assert {ask(command, path, method).status for path in ("/", "/state")} == {405}


def test_it_serves_the_page_alone_and_to_no_other_site(command):
    assert ask(command, "/server.py").status == 404
    assert "default-src 'none'" in ask(command, "/").getheader("Content-Security-Policy")
    assert ask(command, Origin="null").getheader("Access-Control-Allow-Origin") is None


def test_a_port_that_cannot_be_had_is_refused_with_the_remedy():
    with pytest.raises(InputError, match="no port 70000"), monitor_process(70000):
        pass
    with socket.create_server(("127.0.0.1", 0)) as busy:
        port = busy.getsockname()[1]
        with pytest.raises(InputError, match=f"port {port}.*another"), monitor_process(port):
            pass
