"""Writes findings as report.html, results.json and CSV tables."""

import json
from collections.abc import Iterable
from dataclasses import asdict
from importlib.metadata import version
from pathlib import Path
from typing import Any

from flipmark.analysis.report.content import Findings
from flipmark.analysis.report.page import render_page
from flipmark.errors import InputError
from flipmark.report_files import PAGE, RESULTS, claim, keep_only
from flipmark.tables import write_table

RESULTS_FORMAT_VERSION = 1


def files_written(folder: Path, results: dict[str, Any]) -> list[Path]:
    """List the files of the report in `folder`, given the content of its results.json."""
    return [
        folder / name for name in (PAGE, RESULTS, *results["tables"], *results.get("saved", ()))
    ]


def write_report(
    folder: Path, analysis: str, findings: Findings, inputs: Iterable[Path] = ()
) -> dict[str, Any]:
    """Write a report in place of an earlier one, and return the content of results.json."""
    tables = {f"{table.name}.csv": table.rows for table in findings.tables()}
    for path in inputs:
        if path.name.lower() in tables and path.absolute().parent.samefile(folder):
            raise InputError(
                f"The report has a table called {path.name.lower()}, which would replace yours. "
                "Choose another output folder."
            )
    failed_checks = [check.text for check in findings.checks if check.passed is False]
    results = {
        "format_version": RESULTS_FORMAT_VERSION,
        "flipmark_version": version("flipmark"),
        "analysis": analysis,
        **findings.results,
        "warnings": [*findings.notices, *findings.warnings, *failed_checks],
        "checks": [asdict(check) | {"passed": _plain(check.passed)} for check in findings.checks],
        "tables": list(tables),
        **({"saved": list(findings.files)} if findings.files else {}),
    }
    text = json.dumps(results, indent=2, allow_nan=False)
    names = [*tables, *findings.files, RESULTS, PAGE]
    try:
        claim(folder, names, {name: ",".join(map(str, rows)) for name, rows in tables.items()})
        for name, rows in tables.items():
            write_table(folder / name, rows)
        for name, write in findings.files.items():
            (folder / name).parent.mkdir(exist_ok=True)
            write(folder / name)
        (folder / RESULTS).write_text(text + "\n", encoding="utf-8")
        (folder / PAGE).write_text(render_page(findings), "utf-8", errors="replace")
        keep_only(folder, [*names, *findings.attachments])
    except OSError as error:
        raise InputError(
            f"Cannot write {error.filename or folder}: {error.strerror}. "
            "Close it if it is open, or choose another output folder."
        ) from error
    return json.loads(text)


def _plain(passed: bool | None) -> bool | None:
    """Turn NumPy's truth value, which JSON cannot hold, into Python's."""
    return None if passed is None else bool(passed)
