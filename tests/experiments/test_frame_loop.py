from flipmark.experiments.presentation.control import RecorderStatus, SessionControl
from flipmark.experiments.presentation.event_writer import EventWriter
from flipmark.experiments.presentation.frame_loop import FrameLoop
from flipmark.experiments.schedule import Item, Marker, Timeline
from flipmark.experiments.sessions.simulated import MemorySink
from flipmark.stimuli.display.null_display import NullDisplay
from flipmark.stimuli.scene import Scene


def test_a_missed_refresh_is_counted_and_no_frame_is_dropped():
    intervals_s = iter([0.01, 0.5, 0.01, 0.02, 0.01, 0.01, 0.01, 0.01])
    now_s = [0.0]
    display = NullDisplay(
        lambda: now_s[-1], lambda: now_s.append(now_s[-1] + next(intervals_s)), 100.0
    )
    sink = MemorySink()
    writer = EventWriter(sink)
    loop = FrameLoop(display, writer, SessionControl(writer, display.clock, RecorderStatus()))
    items = tuple(Item(number, Scene(), 3, (Marker(f"item/{number}"),)) for number in (0, 1))
    loop.play(Timeline(items, Marker("end")), lambda keys: None)

    assert loop.late_frames == 1  # The wait before the first item is not part of the timeline.
    assert [item for _, item, _ in sink.samples["flipmark-flips"]] == [-1, 0, 0, 0, 1, 1, 1, -1]
    flips_s = sink.stamps_s["flipmark-flips"]
    assert sink.stamps_s["flipmark-markers"] == [flips_s[1], flips_s[4], flips_s[7]]
    assert '"late_frames": 1' in sink.samples["flipmark-details"][-1][0]
