import socket
import sys
from urllib.parse import urlsplit

import pytest

from flipmark.experiments import simulate
from tests.support.commands import flipmark, read_until, wait_until
from tests.support.console import served
from tests.support.sessions import write_experiment

pytestmark = pytest.mark.slow

FORM = {"id": "77", "answer.consent": "yes"}


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    outside = tmp_path_factory.mktemp("lab")
    (outside / "secret.html").write_text("not for the page")
    (folder := outside / "study/report").mkdir(parents=True)
    (folder / "report.html").write_text("the report")
    (folder / "link.html").symlink_to(outside / "secret.html")
    return folder.parent


@pytest.fixture(scope="module")
def console(study):
    with served(study) as running:
        yield running


def files_in(folder):
    return {path: path.is_file() and path.read_bytes() for path in folder.rglob("*")}


def test_without_the_token_our_host_and_our_origin_nothing_is_shown_or_changed(console, study):
    before, address = files_in(study), urlsplit(console.url)
    strangers = [
        {"below": "/"},
        {"below": f"{address.path[:-2]}/"},
        {"below": "/%C3%BC/"},
        {"headers": {"Host": f"lab.example:{address.port}"}},
        {"headers": {"Host": "127.0.0.1:1"}},
        {"headers": {"Origin": "http://lab.example"}},
        {"headers": {"Origin": "http://127.0.0.1:1"}},
        {"headers": {"Origin": "null"}},
    ]
    for how in strangers:
        for path in ("", "state", "console.css", "files/report/report.html"):
            assert console.ask(path, **how)[0] == 403
        assert console.ask("new", FORM, **how)[0] == 403
        assert console.ask("protocols", {"protocol": "ssvep"}, **how)[0] == 403
    assert console.ask("new?id=77&answer.consent=yes")[0] == 200
    assert files_in(study) == before
    assert console.ask("new", FORM, {"Origin": f"http://{address.netloc}"})[0] == 303
    assert "sub-77" in (study / "participants.tsv").read_text()


def test_no_path_outside_the_reports_is_served_or_written(console, study):
    before = files_in(study.parent)
    assert console.ask("files/report/report.html") == (200, "the report")
    for path in (
        *("../", "files/../secret.html", "files/report/../../secret.html"),
        *("files/%2e%2e/secret.html", "files/..%2fsecret.html", "files/..%5csecret.html"),
        *(f"files/{study.parent}/secret.html", "files/report/link.html", "files/report/%00"),
        *("files/participants.tsv", "experiment?file=../secret.html"),
        "result?participant=../x&session=1&task=demo",
        "set-up?participant=practice&session=1&task=../secret",
    ):
        status, text = console.ask(path)
        assert (status in (400, 403, 404), "not for the page" in text) == (True, False), path
    assert console.ask("protocols", {"protocol": "../secret"})[0] == 400
    assert console.ask("new", FORM | {"id": "../x"})[0] == 400
    assert files_in(study.parent) == before


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux has all of 127/8 on loopback")
def test_another_address_of_this_computer_is_served_only_with_the_flag(console, tmp_path):
    with pytest.raises(ConnectionRefusedError):
        socket.create_connection(("127.0.0.2", urlsplit(console.url).port), 5)
    with served(tmp_path, "--listen", "127.0.0.2") as wider:
        assert urlsplit(wider.url).path != urlsplit(console.url).path
        wider.url = read_until(wider.process, "Console: http://127.0.0.2:").split()[-1]
        assert (wider.ask()[0], wider.ask(below="/")[0]) == (200, 403)
    assert (
        "not one address" in flipmark("console", tmp_path, "--listen", "0.0.0.0", status=2).stderr
    )


def test_what_the_command_line_did_is_shown_and_faulty_files_are_explained(tmp_path):
    experiment = write_experiment(tmp_path)
    simulate(experiment, 2, tmp_path / "data")
    (tmp_path / "typo.yaml").write_text("version: 1\nname: typo\nsteps: [{rset: {}}]\n")
    with served(tmp_path) as own:
        assert own.ask()[1].count("✓ done") == 2
        wait_until(lambda: "typo.yaml, line 3" in own.ask()[1], 120)
        assert "form lacks: Consent" in own.ask("set-up?participant=01&session=2&task=quick")[1]
        (tmp_path / "console.yaml").write_text("version: 1\nform: {First name: text}\n")
        assert "line 2" in (page := own.ask()[1])
        assert "never holds a name" in page
