"""Holds what all of the console's pages share: the study, its session and its jobs."""

from collections.abc import Callable
from pathlib import Path

from flipmark.console.jobs.queue import ASKED_FOR, IN_THE_BACKGROUND, SOON, ConsoleJob, JobQueue
from flipmark.console.sessions.desk import RunnerState, SessionDesk
from flipmark.console.study.recordings import Slot
from flipmark.console.study.roster import BIDS, GROUP_REPORT, PREVIEWS, Roster, RosterCell
from flipmark.console.study.tasks import StudyTask
from flipmark.errors import InputError
from flipmark.live.monitoring.state import MonitorState


def slot_of(state: RunnerState) -> Slot:
    """Return the slot that a session records."""
    return Slot(state.request.participant, state.request.session, state.request.task)


class Office:
    """Reads the study anew for each page, and has the work done that the page needs."""

    def __init__(
        self,
        root: Path,
        monitor: MonitorState,
        jobs: JobQueue,
        start: Callable[[str], None],
        *,
        headless: bool,
    ) -> None:
        self.root, self.monitor, self.start, self.headless = root, monitor, start, headless
        self.desk = SessionDesk(root)
        self.jobs = jobs
        jobs.is_held = lambda: bool(self.desk.is_busy() or monitor.local_session())

    def roster(self) -> Roster:
        """Read the study's files."""
        if state := self.desk.running():
            return Roster(self.root, slot_of(state))
        roster = Roster(self.root)
        roster.running = self._slot_from_a_terminal(roster)
        return roster

    def check(self, task: StudyTask, *, anew: bool = False) -> ConsoleJob:
        """Have an experiment checked and drawn, once for each change of its file."""
        preview_path = self.root / PREVIEWS / f"{task.path.stem}.png"
        arguments = {"experiment": str(task.path), "preview_path": str(preview_path)}
        job = ConsoleJob("check", arguments, task.changed_ns, ASKED_FOR if anew else SOON)
        return self.jobs.want(f"check {task.path.name}", job, anew=anew)

    def own_report(
        self, roster: Roster, cell: RosterCell, *, is_awaited: bool = False, anew: bool = False
    ) -> ConsoleJob | None:
        """Have a slot's report made, if it has ended and has none that is up to date."""
        if not cell.recorded or cell.quality or cell.state == "running":
            return None
        paths, folder = list(map(str, cell.recorded.paths)), roster.report_folder(cell.slot)
        urgency = ASKED_FOR if is_awaited else IN_THE_BACKGROUND
        arguments = {"paths": paths, "out_dir": str(folder)}
        job = ConsoleJob("analyze", arguments, cell.recorded.changed_s, urgency)
        known = self.jobs.get(cell.slot.key)
        was_deleted = bool(known and known.state == "done" and not folder.exists())
        return self.jobs.want(cell.slot.key, job, anew=anew or was_deleted)

    def for_the_group(self, roster: Roster, function: str) -> None:
        """Have the whole study analysed or exported."""
        own = roster.in_study.values()
        if not (paths := sorted({str(recorded.paths[0].parents[1]) for recorded in own})):
            raise InputError("Nobody has been recorded yet. Run a participant first.")
        paths += [str(roster.table.path)] * roster.table.path.exists()
        folder = self.root / (GROUP_REPORT if function == "analyze" else BIDS)
        arguments = {"paths": paths, "out_dir": str(folder)}
        version = paths, self.changed_s(roster)
        self.jobs.want(function, ConsoleJob(function, arguments, version, SOON), anew=True)

    def changed_s(self, roster: Roster) -> float:
        """Return when the recordings or the participants table last changed."""
        times_s = [each.changed_s for each in roster.in_study.values()]
        table = roster.table.path
        return max([0.0, *times_s, table.stat().st_mtime if table.exists() else 0.0])

    def _slot_from_a_terminal(self, roster: Roster) -> Slot | None:
        """Return the slot that `flipmark run` is recording into the study, if it is."""
        if not (whose := self.monitor.local_session()):
            return None
        own = {s: r for s, r in roster.recorded.items() if (s.participant, s.task) == whose}
        newest = max(own, key=lambda slot: own[slot].changed_s, default=None)
        return newest if newest and not own[newest].is_complete else None
