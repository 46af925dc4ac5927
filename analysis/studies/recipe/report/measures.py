"""Words one participant's measures, and what a group's report shares with theirs."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from flipmark.analysis.decoding.over_time import DecodingCurve
from flipmark.analysis.report.content import Findings, PageSection, Table
from flipmark.analysis.statistics.permutation import ALPHA
from flipmark.analysis.studies.recipe.measurements import Measurement
from flipmark.analysis.studies.recipe.report.charts import MeasureCharts
from flipmark.analysis.studies.recipe.report.overviews import decoding_chart
from flipmark.analysis.studies.recipe.report.words import amount, known, measure_text
from flipmark.analysis.studies.recipe.results import RecipeResults
from flipmark.recipes.design import RecipeDesign
from flipmark.wording import counted

MOST_STATEMENTS = 5
NO_MEASURES = "The recipe names no measure."

_COLUMNS = ["participant", "session", "task", "measure", "of", "value", "unit", "sme", "trials"]
_SME = (
    "The SME, or standardised measurement error, is how far a value would scatter if the same "
    "person were recorded again. About two SMEs on each side make its 95% interval."
)


def tidy_rows(
    design: RecipeDesign, people: Mapping[str, Mapping[str, Measurement]]
) -> pd.DataFrame:
    """Tabulate the measures with a row for each participant, session, task and measure."""
    parts = [
        each.sessions.assign(
            participant=who, measure=name, of=design.measures[name].of, unit=each.unit
        )
        for who, own in people.items()
        for name, each in own.items()
        if name in design.measures
    ]
    return (
        pd.concat(parts, ignore_index=True)[_COLUMNS] if parts else pd.DataFrame(columns=_COLUMNS)
    )


def chart_findings(charts: MeasureCharts, table_section: PageSection, names: list[str]) -> Findings:
    """Lead with the first measure's chart, then give the table, and then every other chart."""
    by_title = charts.by_title()
    lead = next(iter(by_title.values()))[:1] if by_title else []
    table_section.tables.append(Table("scalp", charts.scalp_rows(names)))
    rest = {title: [c for c in own if c not in lead] for title, own in by_title.items()}
    sections = [PageSection(title, charts=own) for title, own in rest.items() if own]
    return Findings(lead_charts=lead, sections=[table_section, *sections])


def measure_findings(results: RecipeResults) -> Findings:
    """Give each measure's value with its error, and its charts."""
    design, found = results.design, results.measurements
    tidy = tidy_rows(design, {results.participant: found})
    if not found:
        statements = ["Its conditions' averages are below. Add 'measures' to get numbers."]
        section = PageSection("Measures", [NO_MEASURES], tables=[Table("measurements", tidy)])
        return Findings(
            headline=NO_MEASURES,
            statements=statements,
            sections=[section],
            results={"measurements": {}},
        )
    statements = [_statement(name, design, each) for name, each in found.items()]
    shown = pd.DataFrame(
        {
            "measure": name,
            "definition": measure_text(design, name).removeprefix("the "),
            "value": amount(each.value, each.unit),
            "SME": amount(each.sme, each.unit),
            "trials": each.trials,
        }
        for name, each in found.items()
    )
    by_session = "Each session by itself. Above stands their mean." * (len(tidy) > len(found))
    tables = [Table("summary", shown, _SME), Table("measurements", tidy, by_session)]
    charts = MeasureCharts(design, found, results.info, "trials")
    name, first = next(iter(found.items()))
    has_value = np.isfinite(first.value)
    return Findings.joined(
        Findings(
            headline=f"{name} is {amount(first.value, first.unit)}."
            if has_value
            else f"{name} has no value.",
            statements=shortened(statements),
            warnings=[f"{name}: {text}" for name, each in found.items() for text in each.warnings],
            results={"measurements": {name: _result(each) for name, each in found.items()}},
        ),
        chart_findings(charts, PageSection("Measures", tables=tables), list(found)),
    )


def shortened(statements: list[str]) -> list[str]:
    """Keep as many statements as fit on the first screen, and count the others."""
    if (more := len(statements) - MOST_STATEMENTS + 1) < 2:
        return statements
    return [*statements[: MOST_STATEMENTS - 1], f"{more} more measures are in the table below."]


def _statement(name: str, design: RecipeDesign, found: Measurement) -> str:
    """Say what one measure is, and what it came to."""
    start = f"{name}, {measure_text(design, name)},"
    if not np.isfinite(found.value):
        return f"{start} has no value."
    error = f"SME {amount(found.sme, found.unit)}, " * bool(np.isfinite(found.sme))
    return (
        f"{start} is {amount(found.value, found.unit)} ({error}{counted(found.trials, 'trial')})."
    )


def _result(found: Measurement) -> dict[str, Any]:
    """Return a measurement as results.json holds it."""
    value, sme = known(found.value), known(found.sme)
    return {"value": value, "unit": found.unit, "sme": sme, "trials": found.trials}


def decoding_findings(decoding: Mapping[str, DecodingCurve | str], over: str) -> Findings:
    """Say when each pair of conditions can be told apart."""
    curves = {name: each for name, each in decoding.items() if not isinstance(each, str)}
    warnings = [
        f"'{n}' was not decoded: {why}." for n, why in decoding.items() if isinstance(why, str)
    ]
    if not curves:
        return Findings(warnings=warnings)
    texts, results = [], {}
    for name, curve in curves.items():
        best, above_ms = curve.scores.argmax(), 1e3 * curve.times_s[curve.p_values < ALPHA]
        verdict = "At no time is it reliably above chance."
        if np.isnan(curve.p_values).all():
            verdict = "There is too little to test it against chance."
        elif len(above_ms):
            verdict = (
                f"It is above chance first at {above_ms[0]:.0f} ms, and last at {above_ms[-1]:.0f} "
                "ms."
            )
        texts.append(
            f"{name}: the AUC is highest at {1e3 * curve.times_s[best]:.0f} ms, with "
            f"{curve.scores[best]:.2f} (chance {curve.chance:.2f}; held out: {curve.held_out}). "
            f"{verdict}"
        )
        results[name] = {
            "times_ms": (1e3 * curve.times_s).tolist(),
            "scores": curve.scores.tolist(),
            "p_values": list(map(known, curve.p_values)),
            "chance": curve.chance,
            "held_out": curve.held_out,
        }
    section = PageSection("Decoding over time", texts, [decoding_chart(curves, over)])
    return Findings(warnings=warnings, sections=[section], results={"decoding_over_time": results})
