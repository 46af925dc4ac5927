"""How the report's page writes the values of a table."""

import pandas as pd

from flipmark.analysis.report.content import Findings, PageSection, Table
from flipmark.analysis.report.page import render_page


def test_a_small_p_value_is_given_as_a_bound_and_never_as_0():
    rows = pd.DataFrame({"p_value": [3e-5, 0.0007, 0.001, 0.2], "decoding_p_value": 1e-9})
    section = PageSection("Tests", tables=[Table("tests", rows, "Four tests.")])
    page = render_page(Findings(sections=[section]))
    assert page.count(">&lt; 0.001<") == 2 + 4
    assert page.count(">0.001<") == page.count(">0.200<") == 1
    assert "0.000" not in page
