"""Words the page of a folder that holds several tasks."""

from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd

from flipmark.analysis.report.content import Check, Findings, PageSection, Table
from flipmark.wording import counted, listed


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
    table = Table("tasks", rows, "Each name opens that task's report.", pages)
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
        sections=[PageSection("Reports", tables=[table])],
        results={
            "events": {},
            "files": [name for own in results.values() for name in own["files"]],
            "simulated": any(own["simulated"] for own in results.values()),
            "tasks": {task: {"report": pages[task], **own} for task, own in results.items()},
        },
    )
