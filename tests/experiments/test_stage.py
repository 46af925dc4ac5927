from flipmark.experiments.presentation.journal import Journal
from flipmark.experiments.presentation.oversight import FaultlessRig, Oversight
from flipmark.experiments.presentation.stage import Stage
from flipmark.experiments.schedule import Cue, Item, Timeline
from flipmark.experiments.sessions.simulated import Tape
from flipmark.stimuli.display.undrawn import UndrawnDisplay
from flipmark.stimuli.scene import Scene


def test_a_missed_refresh_is_counted_and_no_frame_is_dropped():
    intervals_s = iter([0.01, 0.5, 0.01, 0.02, 0.01, 0.01, 0.01, 0.01])
    now_s = [0.0]
    display = UndrawnDisplay(
        lambda: now_s[-1], lambda: now_s.append(now_s[-1] + next(intervals_s)), 100.0
    )
    tape = Tape()
    journal = Journal(tape)
    stage = Stage(display, journal, Oversight(journal, display.clock, FaultlessRig()))
    items = tuple(Item(number, Scene(), 3, (Cue(f"item/{number}"),)) for number in (0, 1))
    stage.play(Timeline(items, Cue("end")), lambda keys: None)

    assert stage.late_frames == 1  # The wait before the first item is not part of the timeline.
    assert [item for _, item, _ in tape.samples["flipmark-flips"]] == [-1, 0, 0, 0, 1, 1, 1, -1]
    flips_s = tape.stamps_s["flipmark-flips"]
    assert tape.stamps_s["flipmark-markers"] == [flips_s[1], flips_s[4], flips_s[7]]
    assert '"late_frames": 1' in tape.samples["flipmark-details"][-1][0]
