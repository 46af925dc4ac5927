"""Shows the study, its experiments and the built-in protocols, and starts the group's jobs."""

from pathlib import Path

from starlette.responses import Response

from flipmark.analysis.export.naming import as_label
from flipmark.analysis.reading.bids import DESCRIPTION
from flipmark.console.study.quality import recordings_named_in
from flipmark.console.study.roster import BIDS, GROUP_REPORT, Roster
from flipmark.console.study.tasks import StudyTask
from flipmark.console.web.office import Office
from flipmark.console.web.replies import Fields, go_to, page
from flipmark.errors import InputError
from flipmark.experiments import new, protocols
from flipmark.participants import next_id
from flipmark.report_files import PAGE, RESULTS


def show_study(office: Office, fields: Fields) -> Response:
    """Show who is next, the roster, the experiments and the group's results."""
    roster = office.roster()
    if not (roster.experiments or roster.people):
        return show_protocols(office, fields)
    checks = [(task, office.check(task)) for task in roster.experiments]
    cells = (cell for person in roster.people.values() for cell in person.cells)
    changed_s = office.changed_s(roster)

    def standing(path: Path, has_lost_one: bool) -> str:
        """Tell whether a result is missing, current or out of date, by one of its files."""
        if not path.exists():
            return ""
        return "current" if path.stat().st_mtime >= changed_s and not has_lost_one else "old"

    report, bids = office.root / GROUP_REPORT, office.root / BIDS
    files = {path.name for each in roster.in_study.values() for path in each.paths}
    subjects = {f"sub-{as_label(slot.participant)}" for slot in roster.in_study}
    is_reported = (report / PAGE).exists() and (report / RESULTS).exists()
    has_lost_file = is_reported and not recordings_named_in(report / RESULTS) <= files
    gone = sorted({folder.name for folder in bids.glob("sub-*")} - subjects)
    return page(
        "study",
        roster=roster,
        checks=checks,
        own_jobs={cell.slot: office.own_report(roster, cell) for cell in cells},
        running=office.desk.running(),
        elsewhere=office.monitor.local_session(),
        proposed=next_id(roster.people),
        jobs=office.jobs,
        report=is_reported and standing(report / RESULTS, has_lost_file),
        export=(bids / DESCRIPTION).exists() and standing(bids / "participants.tsv", bool(gone)),
        exported_but_gone=gone,
        has_recordings=bool(roster.in_study),
    )


def show_protocols(office: Office, fields: Fields) -> Response:
    """Offer the built-in protocols, and a practice run."""
    offered = {name: text for name, text in protocols().items() if name != "demo"}
    return page(
        "protocols", roster=office.roster(), protocols=offered, running=office.desk.running()
    )


def add_protocol(office: Office, fields: Fields) -> Response:
    """Copy a built-in protocol into the study, unless a double click has just done so."""
    name = fields.get("protocol", "")
    if name not in protocols() or not (office.root / f"{name}.yaml").exists():
        new(name, office.root)
    return go_to("./")


def show_experiment(office: Office, fields: Fields) -> Response:
    """Show all that `check` says of an experiment, with its preview."""
    task = _experiment_in(roster := office.roster(), fields)
    return page("experiment", roster=roster, task=task, job=office.check(task), jobs=office.jobs)


def check_again(office: Office, fields: Fields) -> Response:
    """Check an experiment anew, as after a change to its pictures."""
    office.check(task := _experiment_in(office.roster(), fields), anew=True)
    return go_to(f"experiment?{task.query}")


def analyze_group(office: Office, fields: Fields) -> Response:
    """Start the group's report."""
    office.for_the_group(office.roster(), "analyze")
    return go_to("./#results")


def export_study(office: Office, fields: Fields) -> Response:
    """Start the export."""
    office.for_the_group(office.roster(), "export")
    return go_to("./#results")


def _experiment_in(roster: Roster, fields: Fields) -> StudyTask:
    """Return the experiment that a request names, which must be one of the study's."""
    for task in roster.experiments:
        if task.path.name == fields.get("file"):
            return task
    raise InputError("The study's folder has no such experiment file. It may have been renamed.")
