"""Words a group's measures: their tests, their reliability, and a dot for each participant."""

from collections.abc import Mapping
from dataclasses import asdict
from typing import Any

import numpy as np
import pandas as pd

from flipmark.analysis.report.content import Chart, Findings, PageSection, Table
from flipmark.analysis.report.drawing import COLOURS, GREY, INK, draw_svg
from flipmark.analysis.statistics.effects import POWER
from flipmark.analysis.statistics.intervals import margin_of_mean
from flipmark.analysis.studies.recipe.group import GroupMeasurement, RecipeGroupResults
from flipmark.analysis.studies.recipe.report.charts import MeasureCharts
from flipmark.analysis.studies.recipe.report.measures import (
    NO_MEASURES,
    chart_findings,
    shortened,
    tidy_rows,
)
from flipmark.analysis.studies.recipe.report.words import amount, known, measure_text
from flipmark.wording import counted, listed, p_text

_DOT_COLUMNS = 4
_NEEDS = (
    "Reliability is the Spearman–Brown correlation of odd and even trials over participants. The "
    f"last two columns say what would give a t-test {POWER:.0%} power: so many participants with "
    "the present trials, or so many trials in all for each of the present participants. They take "
    "the observed effect as true, and so are too hopeful for one that was noticed by its size."
)


def group_measure_findings(results: RecipeGroupResults) -> Findings:
    """Give each measure's mean and test, a dot for each participant, and the tidy table."""
    design, found = results.design, results.measurements
    tidy = tidy_rows(design, {who: own.measurements for who, own in results.people.items()})
    tidy = tidy.assign(group=tidy["participant"].map(results.groups)) if results.groups else tidy
    section = PageSection("Measures", tables=[Table("measurements", tidy)])
    if not (found and results.people):
        headline = NO_MEASURES if results.people else "The recipe excludes everyone."
        return Findings(headline=headline, sections=[section], results={"measurements": {}})
    section.paragraphs.append(
        "Each participant counts once, with the mean of their sessions. measurements.csv has a row "
        "for each session and measure, for R; participants_wide.csv has one for each person, for "
        "JASP."
    )
    if (tested := sum(np.isfinite(each.effect.t) for each in found.values())) > 1:
        section.paragraphs.append(f"The p-values are not corrected for the {tested} tests.")
    section.paragraphs.extend(
        f"{name} is not tested against 0: {each.why_untested}."
        for name, each in found.items()
        if each.why_untested
    )
    section.charts.append(_dots(results))
    summaries = {
        name: _result(each, design.measures[name].about.unit) for name, each in found.items()
    }
    section.tables.extend(_summary_tables(results, summaries))
    name, first = next(iter(found.items()))
    headline = f"{name} is {amount(first.effect.mean, summaries[name]['unit'])} on average"
    headline += f" ({p_text(first.effect.p_value)})." if np.isfinite(first.effect.t) else "."
    info = next(iter(results.people.values())).info
    return Findings.joined(
        Findings(
            headline=headline if len(first.people) else f"{name} has no value.",
            statements=shortened([_statement(name, results) for name in found]),
            methods=_methods(results),
            results={"measurements": summaries},
        ),
        chart_findings(MeasureCharts(design, found, info, "participants"), section, list(found)),
    )


def _result(found: GroupMeasurement, unit: str) -> dict[str, Any]:
    """Return a group's measurement as results.json holds it."""
    effect, errors = found.effect, found.people["sme"].dropna()
    numbers = {
        "value": effect.mean,
        "sme": np.sqrt((errors**2).mean()),
        "trials": found.people["trials"].mean(),
        **{key: getattr(effect, key) for key in ("sd", "low", "high", "t", "p_value", "dz")},
        **{k: getattr(found, k) for k in ("reliability", "participants_needed", "trials_needed")},
    }
    result: dict[str, Any] = {key: known(value) for key, value in numbers.items()}
    result |= {"unit": unit, "participants": effect.participants}
    if found.between:
        between = asdict(found.between).items()
        result["groups"] = {k: v if isinstance(v, dict) else known(v) for k, v in between}
    return result


def _test_text(found: GroupMeasurement) -> str:
    """Write a measure's t-test as a paper would, or a dash."""
    if not np.isfinite((effect := found.effect).t):
        return "–"
    return f"t({effect.participants - 1}) = {amount(effect.t)}, {p_text(effect.p_value)}"


def _between_text(found: GroupMeasurement, unit: str) -> str:
    """Write the test between groups as a paper would."""
    assert found.between is not None
    test = found.between
    if not np.isfinite(test.p_value):
        return "too few to test"
    if len(test.means) > 2:
        return f"F = {amount(test.statistic)}, {p_text(test.p_value)}"
    return (
        f"{' − '.join(test.means)} = {amount(test.difference, unit)} ({amount(test.low)} to "
        f"{amount(test.high)}), t({test.df:.1f}) = {amount(test.statistic)}, "
        f"{p_text(test.p_value)}, g = {amount(test.hedges_g)}"
    )


def _statement(name: str, results: RecipeGroupResults) -> str:
    """Say what one measure is, and what the group has of it."""
    measure, found = results.design.measures[name], results.measurements[name]
    effect, unit = found.effect, measure.about.unit
    if not effect.participants:
        return f"{name}, {measure_text(results.design, name)}, has no value."
    parts = [counted(effect.participants, "participant")]
    parts += [f"95% interval {amount(effect.low)} to {amount(effect.high)}"] * (
        effect.participants > 1
    )
    parts += [f"{_test_text(found)}, dz = {amount(effect.dz)}"] * bool(np.isfinite(effect.t))
    between = f" Between groups: {_between_text(found, unit)}." if found.between else ""
    return (
        f"{name}, {measure_text(results.design, name)}, is {amount(effect.mean, unit)} "
        f"({'; '.join(parts)}).{between}"
    )


def _summary_tables(results: RecipeGroupResults, summaries: Mapping[str, Any]) -> list[Table]:
    """Tabulate the tests, the measures' quality and any tests between groups."""
    tests, quality, between = [], [], []
    for name, found in results.measurements.items():
        effect, unit = found.effect, summaries[name]["unit"]
        tests.append(
            {
                "measure": name,
                "participants": effect.participants,
                "mean": amount(effect.mean, unit),
            }
            | {
                "SD": amount(effect.sd),
                "95% interval": f"{amount(effect.low)} to {amount(effect.high)}",
            }
            | {"test against 0": _test_text(found), "dz": amount(effect.dz)}
        )
        own = {key: np.nan if value is None else value for key, value in summaries[name].items()}
        counts = {key: own[key] for key in ("trials", "participants_needed", "trials_needed")}
        quality.append(
            {
                "measure": name,
                "SME (RMS)": amount(own["sme"], unit),
                "reliability": amount(own["reliability"]),
            }
            | {key: f"{count:,.0f}" if np.isfinite(count) else "–" for key, count in counts.items()}
        )
        if test := found.between:
            means = {f"{g} ({test.sizes[g]})": amount(mean, unit) for g, mean in test.means.items()}
            between.append({"measure": name, **means, "Welch's test": _between_text(found, unit)})
    numbers = pd.json_normalize([{"measure": name} | each for name, each in summaries.items()])
    return [
        Table("summary", pd.DataFrame(tests), "Each measure over the participants."),
        *[Table("groups", pd.DataFrame(between), "Each group's mean, and their test.")]
        * bool(between),
        Table("reliability", pd.DataFrame(quality), _NEEDS),
        Table("statistics", numbers),
    ]


def _dots(results: RecipeGroupResults) -> Chart:
    """Draw a dot for each participant in each measure, beside the mean and its interval."""
    found, groups = results.measurements, sorted(set(results.groups.values()))
    columns = max(min(_DOT_COLUMNS, len(found)), 3)

    def draw(axes: Any) -> None:
        """Draw a panel for each measure, with a column of dots for each group."""
        for ax, (name, each) in zip(axes.flat, found.items(), strict=False):
            sides = each.people.groupby(each.people["group"].fillna("no group" if groups else ""))
            for at, (_, rows) in enumerate(sides):
                places, colour = at + np.linspace(-0.3, 0.1, len(rows)), COLOURS[at % len(COLOURS)]
                style = {"color": colour, "alpha": 0.7, "ms": 4, "elinewidth": 0.6}
                ax.errorbar(places, rows["value"], rows["sme"].fillna(0), fmt="o", **style)
                margin = np.nan_to_num(margin_of_mean(rows["value"]))
                ax.errorbar(at + 0.3, rows["value"].mean(), margin, fmt="s", color=INK, ms=5, lw=2)
            if not each.why_untested:
                ax.axhline(0, color=GREY, lw=0.6)
            unit = results.design.measures[name].about.unit
            ax.set_xticks(range(sides.ngroups), list(sides.groups))
            ax.tick_params(axis="x", length=0)
            ax.set(title=name + f" ({unit})" * bool(unit), xlim=(-0.5, max(1, sides.ngroups) - 0.5))
        for ax in axes.flat[len(found) :]:
            ax.set_visible(False)

    wide = pd.DataFrame({"participant": list(results.people)})
    wide = wide.assign(group=wide["participant"].map(results.groups)) if groups else wide
    for name, each in found.items():
        values = wide["participant"].map(each.people.set_index("participant")["value"])
        wide[f"measure {name}" if name in ("participant", "group") else name] = values
    caption = (
        "A dot for each participant, ± their SME. The square is the mean, with its 95% interval."
    )
    svg = draw_svg(draw, -(-len(found) // columns), columns, row_in=2.2)
    return Chart(svg, caption, Table("participants_wide", wide))


def _methods(results: RecipeGroupResults) -> list[str]:
    """Describe the tests that were made."""
    found = results.measurements
    tested = [name for name, each in found.items() if np.isfinite(each.effect.t)]
    sentences = [f"Each of the {len(results.people)} participants gave the mean of their sessions."]
    if tested:
        sentences.append(
            f"Two-sided one-sample t-tests compared {listed(tested, most=100)} with 0."
        )
    if any(each.between and np.isfinite(each.between.p_value) for each in found.values()):
        sentences.append("Groups were compared by Welch's test.")
    return sentences
