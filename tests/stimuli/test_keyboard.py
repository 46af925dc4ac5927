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


def test_x11_times_survive_their_wrap_and_another_clock_is_not_believed():
    wrap_s = 2**32 / 1000
    assert x11_monotonic_s(2**32 - 20, wrap_s + 0.01) == pytest.approx(wrap_s - 0.0195, abs=1e-6)
    assert x11_monotonic_s(5_000, 900.0) is None
    assert x11_monotonic_s(901_000, 900.0) is None
