import sys
from types import SimpleNamespace

import pytest

from flipmark.stimuli.display.keyboard import Keyboard
from flipmark.stimuli.display.press_times import x11_monotonic_s


def test_a_held_key_repeats_until_it_is_released():
    on = {}
    window = SimpleNamespace(push_handlers=on.update, dispatch_events=lambda: None)
    symbols = SimpleNamespace(RETURN=1, NUM_ENTER=2, BACKSPACE=3, ESCAPE=4)
    keyboard = Keyboard(window, symbols, lambda: 0.0)
    on["on_text"](" ")
    on["on_text"](" ")
    on["on_key_release"](32, 0)
    on["on_text"](" ")
    assert [key.is_repeat for key in keyboard.pressed()] == [False, True, False]


def text_events(platform, action, symbol, text):
    """What pyglet dispatches. Windows and X11 name the key before its text, macOS after it."""
    typed = [("on_text", text)] if text else []
    pressed = [("on_key_press", symbol, 0)]
    down = typed + pressed if platform == "macOS" else pressed + typed
    return {"down": down, "repeat": typed, "up": [("on_key_release", symbol, 0)]}[action]


@pytest.mark.parametrize("platform", ["Windows", "macOS"])
@pytest.mark.parametrize(
    ("fingers", "presses"),
    [
        ("down j, repeat j, repeat j, up j, down j, up j", "jj"),
        ("down x, down j, up x, repeat j, up j", "xj"),
        ("down j, down shift, repeat J, up shift, repeat j, up j", "j"),
        ("down 1, down 2, up 1, down 1, up 2, up 1, down 1", "1211"),
        ("down shift, down J, up shift, up j, down j", "Jj"),
    ],
)
def test_each_press_counts_once_whatever_other_keys_do(platform, fingers, presses):
    on = {}
    window = SimpleNamespace(push_handlers=on.update, dispatch_events=lambda: None)
    symbols = SimpleNamespace(RETURN=1, NUM_ENTER=2, BACKSPACE=3, ESCAPE=4, LSHIFT=5)
    keyboard = Keyboard(window, symbols, lambda: 0.0)
    for action, key in map(str.split, fingers.split(", ")):
        symbol, text = (5, "") if key == "shift" else (ord(key.lower()), key)
        for event, *arguments in text_events(platform, action, symbol, text):
            on[event](*arguments)
    assert "".join(key.name for key in keyboard.pressed() if not key.is_repeat) == presses


def test_x11_times_survive_their_wrap_and_another_clock_is_not_believed():
    wrap_s = 2**32 / 1000
    assert x11_monotonic_s(2**32 - 20, wrap_s + 0.01) == pytest.approx(wrap_s - 0.0195, abs=1e-6)
    assert x11_monotonic_s(5_000, 900.0) is None
    assert x11_monotonic_s(901_000, 900.0) is None


def keyboard_of(window, now_s):
    on = {}
    window = SimpleNamespace(push_handlers=on.update, dispatch_events=lambda: None, **window)
    symbols = SimpleNamespace(RETURN=1, NUM_ENTER=2, BACKSPACE=3, ESCAPE=4, LSHIFT=0xFFE1)
    return Keyboard(window, symbols, lambda: now_s), on


def test_on_windows_a_key_has_the_time_that_the_keyboards_queue_gives(monkeypatch):
    queue = [
        {"Keycode": 0x4A, "Pressed": 1, "Time": 40.0},  # Typed into another window.
        {"Keycode": 0x46, "Pressed": 1, "Time": 49.988},
        {"Keycode": 0x46, "Pressed": 0, "Time": 49.995},
        {"Keycode": 0xA0, "Pressed": 1, "Time": 49.997},
    ]

    def hid(order, *arguments):
        return (queue.pop(0), len(queue)) if order == "KbQueueGetEvent" else len(queue)

    toolbox = SimpleNamespace(PsychHID=hid, GetSecs=lambda: 50.0)
    monkeypatch.setitem(sys.modules, "psychtoolbox", toolbox)
    handlers = dict.fromkeys((0x100, 0x104), lambda message, key, flags: None)
    keyboard, on = keyboard_of({"_hwnd": 1, "_event_handlers": handlers}, 7.0)
    keyboard.listen_for(["lshift"])
    for key, text in ((0x46, "f"), (0x4A, "j")):
        handlers[0x100](0x100, key, 0)
        on["on_text"](text)
    on["on_key_press"](0xFFE1, 0)
    stamps_s = {key.name: key.stamp_s for key in keyboard.pressed()}
    assert stamps_s == pytest.approx({"f": 6.988, "j": 7.0, "lshift": 6.997})


def test_on_macos_a_key_has_the_time_of_its_event(monkeypatch):
    event = SimpleNamespace(type=lambda: 10, timestamp=lambda: 49.988)
    cocoa = SimpleNamespace(currentEvent=lambda: event, systemUptime=lambda: 50.0)
    classes = SimpleNamespace(sharedApplication=lambda: cocoa, processInfo=lambda: cocoa)
    cocoapy = SimpleNamespace(ObjCClass=lambda name: classes)
    monkeypatch.setitem(sys.modules, "pyglet.libs.darwin.cocoapy", cocoapy)
    keyboard, on = keyboard_of({"_nswindow": 1}, 7.0)
    on["on_text"]("f")
    event.type = lambda: 5  # The mouse has moved.
    on["on_text"]("j")
    assert [key.stamp_s for key in keyboard.pressed()] == pytest.approx([6.988, 7.0])
