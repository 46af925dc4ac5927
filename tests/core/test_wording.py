import pytest

from flipmark.wording import p_text


@pytest.mark.parametrize(
    ("p_value", "text"),
    [(0.5, "p = 0.50"), (0.0123, "p = 0.012"), (0.001, "p = 0.001"), (1e-6, "p < 0.001")],
)
def test_a_p_value_too_small_for_three_decimals_is_written_as_a_bound(p_value, text):
    assert p_text(p_value) == text
