"""Turns an experiment file into a schedule, and the schedule into a real or simulated session."""

from flipmark.experiments.calibration.measuring import calibrate
from flipmark.experiments.catalogue import new, protocols
from flipmark.experiments.checking import check
from flipmark.experiments.definition.schema import schema
from flipmark.experiments.diagnosis.cables import try_cable
from flipmark.experiments.diagnosis.examining import doctor
from flipmark.experiments.planning import plan
from flipmark.experiments.preview import preview
from flipmark.experiments.sessions.own_script import recorded_session
from flipmark.experiments.sessions.real import run
from flipmark.experiments.sessions.simulated import simulate

__all__ = [
    "calibrate",
    "check",
    "doctor",
    "new",
    "plan",
    "preview",
    "protocols",
    "recorded_session",
    "run",
    "schema",
    "simulate",
    "try_cable",
]
