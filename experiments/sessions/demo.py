"""Runs the demonstration session, which must work on any machine."""

from pathlib import Path

from flipmark.acquisition.lsl import lsl_clock_s
from flipmark.experiments.catalogue import protocol_path
from flipmark.experiments.definition.loader import load_experiment
from flipmark.experiments.sessions.equipment import open_psychopy
from flipmark.experiments.sessions.real import WATCHED, SessionOptions, SessionResult, run_session
from flipmark.progress import Progress
from flipmark.stimuli.display.base import DEFAULT_REFRESH_HZ, Display
from flipmark.stimuli.display.null_display import NullDisplay
from flipmark.stimuli.display.psychopy_setup import NoOpenGLError, has_screen


def run_demo(out_dir: str | Path, progress: Progress) -> SessionResult:
    """Run the protocol `demo` in a window, off screen, or else without drawing at all."""
    experiment = load_experiment(protocol_path("demo"))

    def open_display() -> Display:
        """Open PsychoPy, or a display that draws nothing where OpenGL is missing."""
        try:
            return open_psychopy(experiment.file.display, offscreen=not has_screen())
        except NoOpenGLError as error:
            progress(f"{error}\nThe demo goes on without drawing its pictures.")
            return NullDisplay.in_real_time(lsl_clock_s, DEFAULT_REFRESH_HZ)

    return run_session(experiment, "demo", out_dir, SessionOptions(open_display, WATCHED, progress))
