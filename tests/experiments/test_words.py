import re

import pytest

from flipmark import InputError
from flipmark.experiments import check
from flipmark.experiments.definition.loader import load_experiment
from flipmark.experiments.definition.words import WordsSection
from flipmark.experiments.planning import make_schedule
from flipmark.experiments.presentation.control import Alarm, RecorderStatus, SessionControl
from flipmark.experiments.presentation.dialogues import AnswerScript
from flipmark.experiments.presentation.event_writer import EventWriter
from flipmark.experiments.presentation.frame_loop import FrameLoop
from flipmark.experiments.presentation.presenter import Presenter
from flipmark.experiments.sessions.simulated import MemorySink
from flipmark.stimuli.display.base import ESCAPE, Key
from flipmark.stimuli.display.null_display import NullDisplay
from tests.support.sessions import rsvp, write_experiment

HEBREW = "שלום"


def test_no_english_word_is_left_once_all_are_replaced(tmp_path):
    words = {k: [HEBREW] * 3 if k.endswith("_ends") else HEBREW for k in WordsSection.model_fields}
    task = {"relevant": "rocks", "irrelevant": "craft", "overlay": ["more"], "label": "a"}
    trials = {"screens": [{"text": HEBREW, "duration": "1 s", "label": "a"}], "blocks": 2}
    trials |= {"response": {"keys": ["f", "j"], "correct": "f"}, "feedback": True, "score": True}
    steps = [
        {"instructions": HEBREW},
        rsvp(practice=True, rest="100 ms", count_question=HEBREW),
        {"rest": {"duration": "100 ms", "eyes": "closed"}},
        {"pictures": {"blocks": ["rocks"], "images": 1, "show": "100 ms", "ratings": True}},
        {"pictures": {"blocks": [task], "images": 2, "show": "100 ms"}},
        *(
            {"question": {"text": HEBREW, **form}}
            for form in ({}, {"range": [1, 2]}, {"choices": [HEBREW] * 2})
        ),
        {"video": {"clip": "clip", "pick": 2, "pick_text": HEBREW}},
        {"trials": trials},
    ]
    sets = {name: {"generate": "rocks", "count": 9} for name in ("rocks", "craft", "more")}
    sets["clip"] = {"generate": "placeholder-clip", "duration": "1 s"}
    experiment = load_experiment(write_experiment(tmp_path, steps, stimuli=sets, words=words))
    display, scenes, recorder = NullDisplay.in_virtual_time(0.0, 60.0), [], RecorderStatus()
    show, keys = display.show, {5: ESCAPE, 9: "n"}
    display.show = lambda scene: scenes.append(scene) or show(scene)
    display.pressed_keys = lambda: [Key(key, 0.0) for key in [keys.pop(len(scenes), None)] if key]
    recorder.alarms = lambda: frozenset(
        [Alarm("silent", "EEG", "No samples.")] * (40 < len(scenes) < 50)
    )
    writer = EventWriter(MemorySink())
    loop = FrameLoop(
        display,
        writer,
        SessionControl(writer, display.clock, recorder),
        words=experiment.file.words,
    )
    description = dict.fromkeys(("participant", "task", "sequences", "device"))
    Presenter(loop, AnswerScript(0.2, 0.05)).present(
        make_schedule(experiment, "01", 60.0).segments, description
    )
    assert writer.sent["pause/start"] == 2
    texts = {
        text for s in scenes for text in (s.text, s.hint, s.caption, *(e.text for e in s.elements))
    }
    texts |= {end for scene in scenes if scene.scale for end in scene.scale.ends}
    assert [text for text in texts if re.search("[A-Za-z]", text)] == []


def test_a_placeholder_that_a_word_does_not_have_is_refused(tmp_path):
    with pytest.raises(
        InputError, match=r"words.moment: .*no column or value 'numbr'. Did you mean"
    ):
        load_experiment(write_experiment(tmp_path, words={"moment": "${numbr}"}))


@pytest.mark.slow
def test_check_names_the_characters_that_the_font_lacks(tmp_path):
    def warnings(text, **display):
        return check(write_experiment(tmp_path, [{"instructions": text}], display=display))[
            "warnings"
        ]

    assert warnings(f"{HEBREW} ✓ äЖ") == []
    (lacking,) = warnings("Press 请", font="dejavu serif")
    assert "dejavu serif lacks '请' (U+8BF7)" in lacking
    assert "would see boxes" in warnings("\U00012000")[0]  # Cuneiform.
    with pytest.raises(InputError, match=r"display\.font: The font 'DejaVu Sanz' is not installed"):
        warnings("a", font="DejaVu Sanz")
    with pytest.raises(InputError, match=r"Cannot read the font .*own\.ttf"):
        warnings("a", font="own.ttf")
