"""Holds the jobs themselves. Each is the call behind a command."""

import os
import threading
from collections.abc import Callable
from pathlib import Path
from typing import Any

from flipmark.acquisition.child import ParentLink
from flipmark.errors import FlipmarkError, InputError
from flipmark.progress import Progress
from flipmark.report_files import RESULTS


def do(link: ParentLink, function: str, arguments: dict[str, Any]) -> None:
    """Run one job, report its steps and its result, and end with the console."""

    def end_with_the_console() -> None:
        """Wait for the console's end. No job can be stopped more gently."""
        link.stopping.wait()
        os._exit(1)

    threading.Thread(target=end_with_the_console, daemon=True).start()
    try:
        link.report(result=_JOBS[function](lambda step: link.report(step=step), **arguments))
    except FlipmarkError:
        raise
    except Exception as error:  # The operator has no terminal that would show it.
        raise FlipmarkError(f"{type(error).__name__}: {error}. Please report this.") from error


def _check(progress: Progress, experiment: str, preview_path: str) -> dict[str, Any]:
    """Check an experiment, and draw its preview if it has trials."""
    from flipmark.experiments import check, preview

    found = check(experiment, progress=progress)
    try:
        preview(experiment, preview_path)
    except (InputError, OSError) as error:
        return found | {"no_preview": str(error)}
    return found


def _analyze(progress: Progress, paths: list[str], out_dir: str) -> bool:
    """Write a report."""
    from flipmark.analysis import analyze

    analyze(paths, out_dir, progress=progress)
    Path(out_dir, RESULTS).touch()  # One that was up to date is not written again.
    return True


def _export(progress: Progress, paths: list[str], out_dir: str) -> dict[str, Any]:
    """Export to BIDS."""
    from flipmark.analysis import export_bids

    progress("Reading the recordings")
    return export_bids(paths, out_dir, progress=progress)


def _scan(progress: Progress) -> list[tuple[str, str]]:
    """Return the name and the address of each Muse in range."""
    from flipmark.acquisition.devices.muse.bluetooth import Bluetooth

    seen = Bluetooth(threading.Event()).scan()
    return [(device.name, device.address) for device in sorted(seen) if device.is_muse]


_JOBS: dict[str, Callable[..., Any]] = {
    "check": _check,
    "analyze": _analyze,
    "export": _export,
    "scan": _scan,
}
