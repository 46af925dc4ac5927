"""Audits a plan for flashes, for labels that the pictures give away, and for too few targets."""

from typing import Any

from flipmark.experiments.audits.confounds import audit_confounds
from flipmark.experiments.audits.flashes import audit_flashes
from flipmark.experiments.audits.power import audit_power
from flipmark.experiments.audits.sampling import planned_summaries
from flipmark.experiments.definition.loader import Experiment
from flipmark.experiments.schedule import Schedule

__all__ = ["audit", "flash_risk"]


def audit(
    experiment: Experiment, schedule: Schedule, screen_px: tuple[int, int] | None = None
) -> dict[str, Any]:
    """Run the `flash`, `confounds` and `power` audits, whose keys docs/audits.md lists."""
    return {
        "flash": audit_flashes(experiment, schedule, screen_px),
        "confounds": audit_confounds(experiment, schedule, planned_summaries(experiment, schedule)),
        "power": audit_power(schedule),
    }


def flash_risk(experiment: Experiment, schedule: Schedule) -> str:
    """Describe the risk from flashes in words, or return an empty text if there is none."""
    found = audit_flashes(experiment, schedule)
    return "" if found["passed"] else found["text"]
