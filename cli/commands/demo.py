"""Defines `flipmark demo`."""

from pathlib import Path

from flipmark.cli.terminal import OutFolder, progress
from flipmark.errors import FlipmarkError


def command(out: OutFolder = "flipmark-demo") -> None:
    """Run a short session with a simulated participant, and make its report."""
    from flipmark.experiments.sessions.demo import run_demo

    session = run_demo(out, progress)
    print(f"Recording: {session.path}")
    if not (session.completed and session.path):
        raise FlipmarkError(f"The demo stopped early ({session.reason}), so it has no report.")

    from flipmark.analysis import analyze

    analyze(session.path, out, progress=progress)
    print(f"Report: {Path(out, 'report.html')}")
