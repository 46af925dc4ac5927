"""Groups of participants compared, such as experts and non-experts."""

import math
from collections import Counter
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from scipy import stats

from flipmark.analysis.decoding.permutation import ALPHA
from flipmark.analysis.reading.groups import participant_key
from flipmark.analysis.report.content import Chart, Findings, Section, Table
from flipmark.analysis.report.drawing import COLOURS, GREY, INK, draw_svg
from flipmark.analysis.report.records import records
from flipmark.analysis.report.wording import listed, p_text
from flipmark.analysis.rsvp.study import Study

GROUP_QUESTION = "group"
_MEASURES = {
    "auc": "AUC, target against standard",
    "kinds_score": "Score between kinds of target",
    "amplitude_uv": "Difference (µV)",
}


def group_findings(study: Study, kind_scores: Mapping[object, float]) -> Findings:
    people = pd.DataFrame({"participant": study.events["participant"].unique()})
    groups = _answered_groups(study) | dict(study.options.groups)
    people["group"] = [groups.get(participant_key(who)) for who in people["participant"]]
    warnings = []
    if study.options.groups and (missing := people.loc[people["group"].isna(), "participant"]).size:
        warnings.append(f"The table gives no group for participant {listed(missing)}.")
    people = people.dropna()
    people["group"] = people.groupby(people["group"].map(str.casefold))["group"].transform("first")
    if people["group"].nunique() < 2:
        lone = ["No groups were compared: these participants are not of two."]
        return Findings(warnings=warnings + lone * bool(study.options.groups))
    values = study.participant_scores, kind_scores, _differences_uv(study)
    for measure, by_person in zip(_MEASURES, values, strict=True):
        people[measure] = [by_person.get(who, np.nan) for who in people["participant"]]
    people = people.dropna(axis=1, how="all")
    measures = [measure for measure in _MEASURES if measure in people]
    if not measures:
        return Findings(warnings=[*warnings, "No groups were compared: nobody has a score."])

    sizes = people["group"].value_counts().sort_index()
    tests = pd.DataFrame(
        {"measure": measures, "p_value": [_p_value(people, m, len(measures)) for m in measures]}
    )
    for group in sizes.index:
        tests[f"mean of {group}"] = people.loc[people["group"] == group, measures].mean().to_numpy()
    statement = _statement(sizes, tests)

    def draw(axes: Any) -> None:
        for ax, measure in zip(axes[0], measures, strict=True):
            for place, group in enumerate(sizes.index):
                own = people.loc[people["group"] == group, measure]
                spread = np.linspace(-0.12, 0.12, len(own) + 2)[1:-1]
                ax.plot(place + spread, own, "o", color=COLOURS[place % len(COLOURS)])
                ax.hlines(own.mean(), place - 0.25, place + 0.25, color=INK)
            ax.axhline(0 if measure.endswith("_uv") else 0.5, color=GREY, ls="--", lw=1)
            ax.set_xticks(range(len(sizes)), sizes.index)
            ax.set(title=_MEASURES[measure], xlim=(-0.6, len(sizes) - 0.4))

    caption = "A dot for each participant, and each group's mean."
    chart = Chart(draw_svg(draw, 1, len(measures)), caption, Table("groups", people))
    table = Table(
        "group_tests",
        tests,
        "Participants were permuted between the groups; p is corrected for the number of measures.",
    )
    results = {"sizes": sizes.to_dict(), "participants": records(people), "tests": records(tests)}
    return Findings(
        statements=[statement],
        warnings=warnings,
        sections=[Section("Groups", [statement], [chart], [table])],
        results={"groups": results},
    )


def _answered_groups(study: Study) -> dict[str, str]:
    answers = study.answers
    said = answers[(answers["name"] == GROUP_QUESTION) & ~answers["scripted"]]
    said = said.merge(study.events[["run", "participant"]].drop_duplicates())
    return {participant_key(row.participant): str(row.answer) for row in said.itertuples()}


def _differences_uv(study: Study) -> dict[object, float]:
    if (amplitudes_uv := study.amplitudes_uv()) is None:
        return {}
    trials = study.trials.loc[amplitudes_uv.index]
    means_uv = amplitudes_uv.groupby([trials["participant"], trials["label"]]).mean().unstack()
    return (means_uv.iloc[:, -1] - means_uv.iloc[:, 0]).to_dict()


def _p_value(people: pd.DataFrame, measure: str, test_count: int) -> float:
    """Corrected for `test_count` tests; NaN where no outcome could reach `ALPHA`."""
    samples = [own.to_numpy() for _, own in people.dropna(subset=measure).groupby("group")[measure]]
    sizes = [len(sample) for sample in samples]
    arrangements = math.factorial(sum(sizes)) // math.prod(map(math.factorial, sizes))
    ties = math.prod(map(math.factorial, Counter(sizes).values()))  # Equal groups can swap.
    if len(samples) < 2 or test_count * ties / arrangements >= ALPHA:
        return math.nan
    values = np.concatenate(samples)
    bounds = np.cumsum(sizes)[:-1]

    def between_groups(shuffled: Any, axis: int) -> Any:
        parts = np.split(shuffled - values.mean(), bounds, axis=axis)
        return sum(part.sum(axis=axis) ** 2 / part.shape[axis] for part in parts)

    test = stats.permutation_test(
        (values,), between_groups, permutation_type="pairings", alternative="greater", rng=0
    )
    return min(1.0, test_count * float(test.pvalue))


def _statement(sizes: pd.Series, tests: pd.DataFrame) -> str:
    who = listed(f"{group} ({count})" for group, count in sizes.items())
    if tests["p_value"].isna().all():
        return (
            f"The groups, {who}, are too small for a test: no outcome could give p < {ALPHA}. "
            "Their figures describe these people alone."
        )
    best = tests.loc[tests["p_value"].idxmin()]
    if best["p_value"] >= ALPHA:
        return f"The groups, {who}, do not differ reliably ({p_text(best['p_value'])})."
    return f"The groups, {who}, differ. {_MEASURES[best['measure']]}: {p_text(best['p_value'])}."
