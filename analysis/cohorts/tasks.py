"""Sorts recordings by their task, and reports on a folder that holds several."""

from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd

from flipmark.analysis.reading.identity import task_key
from flipmark.analysis.recording import Run
from flipmark.analysis.report.content import Check, Findings, Section, Table
from flipmark.analysis.report.wording import counted, listed

UNNAMED_TASK = "unnamed"

# Its results are by clip, and the viewings and the survey of one study are two tasks.
_JOINS_TASKS = "arousal"


def runs_by_task(
    runs: Sequence[Run], analysis: str | None, pool: bool
) -> tuple[dict[str, list[Run]], list[str]]:
    """Return the runs of each task, and any warning. With `pool`, all are of one."""

    def key(run: Run) -> str | None:
        if (analysis or run.analysis) == _JOINS_TASKS:
            return ""
        return run.task and (task_key(run.task) or run.task)

    by_key: dict[str | None, list[Run]] = {}
    for run in runs:
        by_key.setdefault(key(run), []).append(run)
    names = {
        each: "-and-".join(dict.fromkeys(run.task for run in own if run.task))
        if each == ""
        else own[0].task
        for each, own in by_key.items()
    }
    named = [name for name in names.values() if name]
    if pool or len(by_key.keys() - {None}) < 2:
        warnings = []
        if len(named) > 1:
            warnings.append(f"The tasks {listed(named)} were analysed as one, as asked.")
        elif named and None in by_key:
            files = listed(run.path.name for run in by_key[None])
            warnings.append(f"These files name no task, and were taken as {named[0]}: {files}.")
        return {listed(named) or UNNAMED_TASK: list(runs)}, warnings
    by_name: dict[str, list[Run]] = {}
    for each, own in by_key.items():
        by_name.setdefault(names[each] or UNNAMED_TASK, []).extend(own)
    return by_name, []


def task_findings(
    results: Mapping[str, Mapping[str, Any]], pages: Mapping[str, str], warnings: Sequence[str]
) -> Findings:
    """Make the page that leads to each task's report. `results` and `pages` are by task."""
    rows = pd.DataFrame(
        {
            "task": task,
            "analysis": own["analysis"],
            "participants": len(own.get("quality", ())) or 1,
            "files": len(own["files"]),
            "events": sum(own["events"].values()),
            "warnings": len(own["warnings"]),
        }
        for task, own in results.items()
    )
    checks = [
        Check(task, False if count else None, f"See its report, with {counted(count, 'warning')}.")
        for task, count in zip(rows["task"], rows["warnings"], strict=True)
    ]
    return Findings(
        title="Tasks",
        subtitle=listed(results),
        subject="these recordings",
        headline="Each task has a report of its own.",
        statements=[
            "No average mixes two tasks, even where their markers have the same names. If these "
            "are runs of one task, analyse them with --pool-tasks."
        ],
        warnings=list(warnings),
        checks=checks,
        sections=[
            Section(
                "Reports",
                tables=[Table("tasks", rows, "Each name opens that task's report.", pages)],
            )
        ],
        results={
            "events": {},
            "files": [name for own in results.values() for name in own["files"]],
            "simulated": any(own["simulated"] for own in results.values()),
            "tasks": {task: {"report": pages[task], **own} for task, own in results.items()},
        },
    )
