import pandas as pd
import pytest

from tests.support.console import Operator, served
from tests.support.sessions import assert_plan_was_shown_once, details_in, recordings_in

pytestmark = [pytest.mark.slow, pytest.mark.timeout(600)]

SHORT = """
version: 1
name: rsvp-calibration
device: muse
assign: {hand: [left, right]}
stimuli: {rocks: {generate: rocks, count: 40}, craft: {generate: spacecraft, count: 10}}
steps:
  - rsvp: {sequences: 2, images: 24, standard: rocks, targets: {craft: 6}, show: 100 ms,
           blank: 100 ms, countdown: 200 ms, lead_in: 200 ms, lead_out: 800 ms}
"""


def run_participant(operator, shots=False):
    operator.press("Set up")
    operator.connect("A simulated participant", shots and "set-up")
    operator.sees("Every electrode has good contact", shots and "fitting")
    operator.press("Start")
    operator.sees("Fit the electrodes")  # The flashes have not been acknowledged.
    operator.page.get_by_label("screened for photosensitivity").check()
    operator.page.get_by_label("This is a rehearsal").check()
    operator.control("Start").dblclick()
    operator.sees("Running")
    operator.sees("The session is complete")
    if shots:
        operator.look("result-pending")
    operator.sees("Open the report", shots and "result")


def test_from_an_empty_folder_to_the_groups_report_and_the_export(browser, screen, tmp_path):
    study = tmp_path / "Studie März"
    with served(study, env=screen.env) as console:
        operator = Operator(browser, console.url)
        operator.sees("A new study", "empty")
        operator.press("Use rsvp-calibration")
        operator.sees("Nobody yet", "no-participant")
        (study / "rsvp-calibration.yaml").write_text(SHORT)  # As its author would, in an editor.
        operator.sees("2 sequences")
        operator.press("Check and preview")
        operator.sees("36 standard, 12 target", "experiment")
        operator.page.wait_for_function("() => document.querySelector('img').naturalWidth > 0")

        operator.press("Studie März")
        operator.press("New participant")
        operator.sees("Consent was given", "new")
        operator.page.get_by_label("Age in years").fill("2 4")
        operator.page.keyboard.press("Enter")
        operator.sees("This must be ticked")
        operator.look("new-failing")
        operator.press("Cancel")
        operator.add_participant(age="31")
        operator.sees("hand left", "participant")
        run_participant(operator, shots=True)
        rows = operator.page.locator("#trials tbody tr").all_inner_texts()
        assert [row.split()[:2] for row in sorted(rows)] == [["standard", "36"], ["target", "12"]]
        assert "participant 01" in operator.read_report("Open the report")

        operator.press("Back to the study")
        operator.press("New participant")
        operator.page.get_by_label("Id").fill("1")
        operator.page.get_by_label("Consent was given").check()
        operator.press("Add the participant")
        operator.sees("1 differs only in case or a leading zero from 01")
        operator.look("reused-id")
        operator.press("Another person: add as 02")
        run_participant(operator)

        operator.press("Back to the study")
        operator.sees("2 complete, 0 unfinished")
        operator.press("Make the group's report")
        operator.press("Export to BIDS")
        operator.look("study-busy")
        operator.sees("in the study's folder")
        assert "group of 2 participants" in operator.read_report("Open the group's report")
        assert operator.page.locator(".groups b").all_inner_texts() == ["1", "1"]

        operator.page.locator("#person-02").click()
        operator.page.get_by_label("Reason").fill("=fell <b>asleep</b>")
        operator.press("Exclude")
        operator.sees("report: =fell <b>asleep</b>", "excluded")
        operator.press("Studie März")
        operator.sees("out of date", "study")
        operator.press("Make the group's report")
        operator.sees("✓ up to date")
        said = "Participant 02 is excluded: =fell <b>asleep</b>."
        assert said in operator.read_report("Open the group's report")
        (study / "sub-01").rename(tmp_path / "aside")
        assert "up to date" not in console.ask()[1]
        (tmp_path / "aside").rename(study / "sub-01")
        assert all(
            url.startswith(console.url) for url in operator.requested if "favicon" not in url
        )

    for who, path in zip(("01", "02"), recordings_in(study), strict=True):
        assert_plan_was_shown_once(study / "rsvp-calibration.yaml", who, [path])
        assert details_in(path, "session/start")[0]["audits"]["flash"]["acknowledged"]
    assert (study / "participants.tsv").read_text().splitlines() == [
        "participant_id\tage\tsex\thandedness\tconsent\texclusion_reason",
        "sub-01\t31\tn/a\tn/a\tyes\tn/a",
        "sub-02\tn/a\tn/a\tn/a\tyes\t'=fell <b>asleep</b>",
    ]
    exported = pd.read_csv(study / "bids/participants.tsv", sep="\t")
    assert list(exported["participant_id"]) == ["sub-01", "sub-02"]
    assert (exported["age"][0], "consent" in exported) == (31, False)
