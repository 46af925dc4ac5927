"""Runs the doctor's checks in turn, and words them so that they can be pasted in public."""

import logging
import os
import platform
import textwrap
from collections.abc import Callable, Iterable, Iterator
from dataclasses import asdict, replace
from importlib.metadata import version
from pathlib import Path
from typing import Any

from flipmark.acquisition.lsl import use_network
from flipmark.experiments.definition.display import DisplaySection
from flipmark.experiments.definition.loader import load_experiment
from flipmark.experiments.definition.model import ExperimentFile
from flipmark.experiments.diagnosis import system
from flipmark.experiments.diagnosis.finding import Finding
from flipmark.experiments.diagnosis.screen import screen_findings
from flipmark.progress import Progress, silent
from flipmark.wording import listed

_WIDTH = 82
_PACKAGES = ("flipmark", "psychopy", "pyglet", "pylsl", "mne", "numpy")

_log = logging.getLogger(__name__)


def doctor(
    experiment: str | Path | None = None,
    *,
    out_dir: str | Path = ".",
    headless: bool = False,
    network: str | None = None,
    progress: Progress = silent,
) -> dict[str, Any]:
    """Try this computer for what a session needs. Call it from the main thread.

    Parameters
    ----------
    experiment : str or Path, optional
        An experiment file, whose screen and ports are then the ones that are tried.
    out_dir : str or Path
        A folder on the disk that is to be tried. Nothing is left in it.
    headless : bool
        Open no window.
    network : {"local", "lab"}, optional
        Whether LSL looks for streams on this machine alone, which is the default.
    progress : callable, optional
        Is given each line of the result as soon as it is known.

    Returns
    -------
    dict
        What ``flipmark doctor --json`` prints: the `computer`, whether it `passed`, and the
        `checks`, each with `topic`, `verdict` (``ok``, ``note`` or ``fault``), `text` and `remedy`.
    """
    use_network(network)
    file = load_experiment(experiment).file if experiment else None
    # Nothing here tells whose computer it is.
    machine = f"{platform.platform(terse=True)}, {platform.machine()}, {os.cpu_count()} cores"
    versions = {"python": platform.python_version()} | {name: version(name) for name in _PACKAGES}
    for line in (machine, ", ".join(map(" ".join, versions.items())), ""):
        progress(line)
    findings = []
    for found in _findings(file, Path(out_dir), offscreen=headless):
        findings.append(found)
        for line in _lines(found):
            progress(line)
    faults = [found.topic for found in findings if found.verdict == "fault"]
    progress("")
    progress(f"To mend before a session: {listed(faults)}." if faults else "No fault was found.")
    checks = list(map(asdict, findings))
    return {"computer": {"system": machine, **versions}, "passed": not faults, "checks": checks}


def _lines(found: Finding) -> list[str]:
    """Lay out a finding, with its remedy below it."""
    verdict = "FAULT" if found.verdict == "fault" else found.verdict
    start = f"{verdict:<7}{found.topic:<11}"
    texts = (line for text in (found.text, found.remedy) for line in textwrap.wrap(text, _WIDTH))
    return [(" " * len(start) if at else start) + line for at, line in enumerate(texts)]


def _findings(file: ExperimentFile | None, out_dir: Path, *, offscreen: bool) -> Iterator[Finding]:
    """Yield each finding as soon as it is made."""
    display = file.display if file else DisplaySection()
    cables = [each for each in (file.triggers, file.buttons) if each] if file else []
    yield from _tried("Screen", lambda: screen_findings(display, offscreen=offscreen))
    yield from _tried("Sound", lambda: [system.sound_finding()])
    with system.start_bluetooth_scan() as scan:
        yield from _tried("LSL", lambda: [system.lsl_finding()])
        yield from _tried("Ports", lambda: [system.ports_finding(cables)])
        yield from _tried("Bluetooth", lambda: [system.bluetooth_finding(scan)])
    yield from _tried("Disk", lambda: [system.disk_finding(out_dir)])
    yield from _tried("Sleep", lambda: [system.sleep_finding()])
    yield system.networks_finding()


def _tried(topic: str, check: Callable[[], Iterable[Finding]]) -> Iterator[Finding]:
    """Yield a check's findings, or its failure as one, so that the other checks still run."""
    try:
        yield from map(_without_home, check())
    except Exception as error:  # Drivers raise anything, and that is what is to be found.
        _log.debug("A check has failed.", exc_info=True)
        text = f"The check itself failed: {type(error).__name__}: {error}."
        yield _without_home(Finding(topic, "fault", text, "Please report it, with --verbose."))


def _without_home(finding: Finding) -> Finding:
    """Hide the user's folder, which holds their name."""
    home = str(Path.home())
    text, remedy = (each.replace(home, "~") for each in (finding.text, finding.remedy))
    return replace(finding, text=text, remedy=remedy) if Path(home).name else finding
