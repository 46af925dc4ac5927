"""The pages' decisions, with a stand-in for the session."""

from contextlib import contextmanager
from types import SimpleNamespace
from unittest.mock import Mock

import pytest
from playwright.sync_api import expect

from flipmark.console.sessions.desk import START, RunnerState, SessionDesk, SessionRequest
from flipmark.console.study import roster
from flipmark.console.web.office import Office
from flipmark.console.web.participant_pages import save_answers
from flipmark.console.web.session_pages import show_set_up, start_session
from flipmark.errors import InputError
from flipmark.live.monitoring.session import StatusMessage
from flipmark.outputs import RunName
from tests.support.console import Operator, served
from tests.support.sessions import write_experiment


@pytest.fixture
def office(tmp_path):
    write_experiment(tmp_path)
    monitor = SimpleNamespace(local_session=lambda: None, local_session_count=0)
    return Office(tmp_path, monitor, SimpleNamespace(), print, headless=True)


@contextmanager
def session_in(study, phase):
    """Holds the lock and leaves the state, as a session's process does. Yields its token."""
    desk = SessionDesk(study)
    request = SessionRequest(experiment="", out_dir="", participant="01", session=1, task="quick")
    with desk.runner_lock:
        desk.write("state.json", RunnerState(request=request, phase=phase).model_dump_json())
        yield request.token


def write_unfinished_run(study):
    path = RunName("01", 1, "quick", 1).path_in(study)
    path.parent.mkdir(parents=True)
    path.write_bytes(b"XDF:")


def test_start_is_refused_while_a_session_that_began_during_the_set_up_runs(office):
    with session_in(office.root, "set-up") as token:
        office.monitor.local_session_count = 2
        with pytest.raises(InputError, match="Another session has begun"):
            start_session(office, {"token": token})
        assert office.desk.take_orders() == []
        office.monitor.local_session_count = 1
        start_session(office, {"token": token})
        assert office.desk.take_orders() == [START]


def test_unticking_consent_is_stored_and_bars_even_a_resume(office):
    table = office.root / "participants.tsv"
    table.write_text("participant_id\tage\tconsent\nsub-01\t24\tyes\n")
    write_unfinished_run(office.root)
    # A browser sends nothing for a box that is not ticked.
    form = {"id": "01", "answer.age": "24", "was.age": "24", "was.consent": "yes"}
    assert save_answers(office, form).status_code == 303
    assert table.read_text() == "participant_id\tage\tconsent\nsub-01\t24\tno\n"
    with pytest.raises(InputError, match="form lacks: Consent"):
        show_set_up(office, {"participant": "01", "session": "1", "task": "quick"})


def test_a_terminals_session_is_found_in_one_reading_of_the_study(office, monkeypatch):
    write_unfinished_run(office.root)
    assert office.roster().people["01"].cells[0].state == "broken"
    office.monitor.local_session = lambda: ("01", "quick")
    monkeypatch.setattr(roster, "read_settings", reading := Mock(wraps=roster.read_settings))
    assert office.roster().people["01"].cells[0].state == "running"
    assert reading.call_count == 1


@pytest.mark.slow
def test_the_operator_is_told_while_the_session_waits_for_a_key(browser, tmp_path):
    status = StatusMessage(state="running", awaits_key=True).model_dump()

    def answer(route):
        route.fulfill(json=route.fetch().json() | {"session": status})

    with session_in(tmp_path, "running"), served(tmp_path) as console:
        operator = Operator(browser, console.url)
        operator.page.route("**/state*", answer)
        operator.press("Go to the session")
        operator.sees("The participant sees a page of text", "waiting-for-a-key")
        status["awaits_key"] = False
        expect(operator.page.locator("#waiting")).to_be_empty(timeout=60_000)
        operator.page.unroute_all(behavior="ignoreErrors")
        operator.context.close()


@pytest.mark.slow
def test_an_error_says_what_to_do_and_leads_on_to_a_running_session(browser, tmp_path):
    write_experiment(tmp_path)
    with session_in(tmp_path, "running"), served(tmp_path) as console:
        operator = Operator(browser, f"{console.url}participant?id=a/b")
        operator.sees("That did not work", "error")
        assert "a/b" in operator.page.get_by_role("alert").inner_text()
        operator.press("Go to the session")
        operator.sees("■ Stop")
        operator.context.close()
