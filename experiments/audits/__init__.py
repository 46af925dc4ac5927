"""What a planned session risks: flashes, a label that the pictures give away, too few targets."""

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
    """`flash`, `confounds` and `power`, each with `passed` and `text`: see docs/audits.md."""
    return {
        "flash": audit_flashes(experiment, schedule, screen_px),
        "confounds": audit_confounds(experiment, schedule, planned_summaries(experiment, schedule)),
        "power": audit_power(schedule),
    }


def flash_risk(experiment: Experiment, schedule: Schedule) -> str:
    """The risk in words; empty if the flash audit passes."""
    found = audit_flashes(experiment, schedule)
    return "" if found["passed"] else found["text"]
