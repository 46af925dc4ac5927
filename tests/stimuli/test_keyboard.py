from types import SimpleNamespace

import pytest

from flipmark.stimuli.display.keyboard import Keyboard, x11_monotonic_s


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
