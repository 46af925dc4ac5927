from types import SimpleNamespace

import numpy as np
import pytest

from flipmark.analysis.cohorts.groups import compare_groups
from flipmark.analysis.cohorts.report.groups import groups_findings
from flipmark.analysis.report.content import Measure


def compared(sizes, effect_uv, seed=0):
    groups = dict(enumerate(["expert"] * sizes[0] + ["lay"] * sizes[1]))
    rng = np.random.default_rng(seed)
    measured = {
        str(who): [
            Measure("auc", "AUC", rng.normal(0.7, 0.05), 0.5, True),
            Measure("amplitude_uv", "Size", rng.normal(effect_uv * (group == "expert")), 0, True),
        ]
        for who, group in groups.items()
    }
    people = [SimpleNamespace(participant=who, outlines=[]) for who in measured]
    listed = {str(who): group for who, group in groups.items()}
    return groups_findings(*compare_groups(people, measured, listed))


def test_a_planted_difference_is_found_in_its_measure_only():
    auc, amplitude = compared((5, 5), 8).results["groups"]["tests"]
    assert amplitude["p_value"] < 0.05 < auc["p_value"]
    assert amplitude["mean of expert"] - amplitude["mean of lay"] == pytest.approx(8, abs=2)


@pytest.mark.slow
@pytest.mark.usefixtures("undrawn")
def test_groups_that_are_alike_rarely_differ():
    assert sum(", differ." in compared((6, 6), 0, seed).statements[0] for seed in range(20)) <= 3


@pytest.mark.parametrize("sizes", [(1, 4), (3, 4)])
def test_groups_that_cannot_reach_significance_have_no_test(sizes):
    findings = compared(sizes, 50)
    assert findings.results["groups"]["tests"][-1]["p_value"] is None
    assert "too small for a test" in findings.statements[0]
