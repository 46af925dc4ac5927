"""Times 400 trigger codes from their flip to the far end of a pseudo-terminal, off screen.

The peer is the usual script, which has PsychoPy write the code with `callOnFlip` and ends the pulse
on the next flip. Each stimulus and each gap lasts 3 frames.
"""

import json
import sys
import tempfile
from pathlib import Path

import numpy as np

from benchmarks.fast_stream import SIZE_PX, late_frames
from tests.support.cables import SerialBox
from tests.support.commands import finish, flipmark, read_until, started
from tests.support.lsl import use_private_lsl
from tests.support.sessions import details_in, recordings_in
from tests.support.trials import write_trials

COUNT, KINDS, FRAMES = 400, 8, 3
STEP = f"""
    conditions: {{cross: {{kind: {list("abcdefgh"[:KINDS])}}}}}
    repeat: {COUNT // KINDS}
    screens:
      - {{text: $kind, duration: {FRAMES} frames, label: $kind}}
      - {{duration: {FRAMES} frames}}
"""


def ours(folder, port):
    # Left to itself, flipmark would send a code at the block's end too.
    stated = {f"stimulus/{kind}": code for code, kind in enumerate("abcdefgh"[:KINDS], start=1)}
    triggers = json.dumps({"port": str(port), "codes": stated})
    experiment = write_trials(folder, STEP, f"device: simulated\ntriggers: {triggers}")
    flipmark("run", experiment, "--participant", "01", "--out", folder, "--headless")
    (path,) = recordings_in(folder)
    codes, shown = details_in(path)[0]["triggers"]["codes"], details_in(path, "stimulus/")
    late = details_in(path, "session/end")[0]["late_frames"]
    return [each["stamp"] for each in shown], [codes[each["marker"]] for each in shown], late


def usual(folder, port):
    with started(port, program=[sys.executable, "-m", "benchmarks.trigger_timing"]) as script:
        outcome = json.loads(read_until(script, "outcome").removeprefix("outcome"))
        finish(script)
    return outcome


def usual_script(name):
    import serial
    from pylsl import local_clock

    from flipmark.clocks import offset_s
    from flipmark.stimuli.display.psychopy_setup import import_visual
    from flipmark.stimuli.display.refresh import SoftwarePacer

    visual = import_visual(offscreen=True)
    from psychopy.logging import defaultClock
    from pyglet import gl

    window = visual.Window(SIZE_PX, units="height", checkTiming=False, gammaErrorPolicy="ignore")
    text, port = visual.TextStim(window, "a", height=0.08), serial.Serial(name, 115200)
    vsync, flips_s = SoftwarePacer(local_clock, 60.0), []
    codes = [1 + number % KINDS for number in range(COUNT)]
    for code in codes:
        for frame in range(2 * FRAMES):
            if frame < 2:
                window.callOnFlip(port.write, bytes([0 if frame else code]))
            if frame < FRAMES:
                text.draw()
            gl.glFinish()
            vsync.wait_for_refresh()
            flips_s.append(window.flip() + offset_s(defaultClock.getTime, local_clock))
    print("outcome", json.dumps([flips_s[:: 2 * FRAMES], codes, late_frames(flips_s)]))


def main():
    use_private_lsl()
    medians_ms = []
    for title, present in (("flipmark", ours), ("the usual script", usual)):
        with tempfile.TemporaryDirectory() as folder, SerialBox(folder) as box:
            flips_s, codes, late = present(Path(folder), box.port)
        assert [code for _, code in box.pulses] == codes
        delays_ms = 1000 * (np.array([at_s for at_s, _ in box.pulses]) - flips_s)
        times_s, levels = np.array(box.arrivals).T
        pulses_ms = 1000 * np.diff(times_s)[levels[:-1] > 0]
        medians_ms.append(np.median(delays_ms))
        print(
            f"{title}: all {len(codes)} in order, {medians_ms[-1]:.2f} ms after the flip "
            f"(99%: {np.quantile(delays_ms, 0.99):.2f}, worst {delays_ms.max():.2f}); pulses of "
            f"{np.median(pulses_ms):.1f} ms ({pulses_ms.min():.1f} to {pulses_ms.max():.1f}); "
            f"{late} late frames"
        )
    print(f"Ratio of the median delays: {medians_ms[0] / medians_ms[1]:.2f}")


if __name__ == "__main__":
    usual_script(sys.argv[1]) if sys.argv[1:] else main()
