"""Puts the results of a recipe into the report's order, with the files that go beside it."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import mne

from flipmark.analysis.registry import Options
from flipmark.analysis.report.content import Findings, PageSection, Table
from flipmark.analysis.studies.recipe.group import combine
from flipmark.analysis.studies.recipe.report.checks import filter_findings, plan_findings
from flipmark.analysis.studies.recipe.report.cleaning import (
    cleaning_findings,
    group_cleaning_findings,
)
from flipmark.analysis.studies.recipe.report.clusters import cluster_findings
from flipmark.analysis.studies.recipe.report.group import group_measure_findings
from flipmark.analysis.studies.recipe.report.measures import decoding_findings, measure_findings
from flipmark.analysis.studies.recipe.report.methods import methods_of
from flipmark.analysis.studies.recipe.report.overviews import all_channels_chart
from flipmark.analysis.studies.recipe.report.references import references_in
from flipmark.analysis.studies.recipe.report.words import file_stems
from flipmark.analysis.studies.recipe.results import RecipeResults, compute, exclusion_of
from flipmark.analysis.studies.recipe.runs import RecipeRun
from flipmark.analysis.studies.recipe.sessions import averaged_waves
from flipmark.analysis.studies.recipe.summary import PersonSummary
from flipmark.errors import InputError
from flipmark.recipes.design import RecipeDesign

_SUMMARY, _REASON = "summary", "excluded"
_EXCLUDED = "The recipe excludes this participant from the group: "
_MOST_AVERAGES_DRAWN = 9


def conclude(runs: Sequence[RecipeRun], options: Options) -> Findings:
    """Report on one participant. One whom the recipe excludes need not be fit to analyse."""
    try:
        return page(compute(runs, options), options)
    except InputError as error:
        if not (why := exclusion_of(runs, options)):
            raise
        findings = Findings.without_events("Measures", str(error), check="Signal")
        return replace(findings, warnings=[_EXCLUDED + why], for_group={_REASON: why})


def page(results: RecipeResults, options: Options) -> Findings:
    """Describe one participant's results."""
    options.progress("Drawing")
    design, summary = results.design, PersonSummary.of(results)
    used = results.trials[results.members.any(axis=1)]
    stems = file_stems(design.waves)
    excluded = f"{_EXCLUDED}{results.excluded}"
    opening = Findings(
        title=_title(design),
        warnings=[excluded] * bool(results.excluded) + results.warnings,
        methods=methods_of(design, [summary]),
        results={"events": dict(Counter(used["label"])), "epochs_kept": results.kept_by_label},
        files={f"{stems[n]}-epo.fif": partial(_save, own) for n, own in results.epochs.items()},
        for_group={_SUMMARY: summary},
    )
    cleaning = cleaning_findings(results)
    trials = results.trials.drop(columns=["plan", "sitting"]).dropna(axis=1, how="all")
    members = results.members.add_prefix("in ")
    trials = trials.drop(columns=members.columns, errors="ignore").join(members)
    cleaning.sections[0].tables.append(Table("events", trials))
    return _with_references_and_figures(
        opening,
        measure_findings(results),
        decoding_findings(results.decoding, "folds"),
        _average_findings(design, results.evokeds),
        filter_findings(design, results.filter_check),
        cleaning,
        plan_findings(design, [summary]),
    )


def group_page(shared: Mapping[str, Mapping[str, Any]], options: Options) -> Findings:
    """Describe a study's results."""
    everyone = {who: own[_SUMMARY] for who, own in shared.items() if _SUMMARY in own}
    if not everyone:
        raise InputError(
            "The recipe excludes everyone, and nobody can be analysed. Check the files."
        )
    results = combine(everyone, options.groups)
    results.excluded.update({who: own[_REASON] for who, own in shared.items() if _REASON in own})
    design, people = results.design, list((results.people or everyone).values())
    return _with_references_and_figures(
        Findings(
            title=_title(design), warnings=results.warnings, methods=methods_of(design, people)
        ),
        group_measure_findings(results),
        decoding_findings(results.decoding, "participants"),
        _average_findings(design, results.evokeds),
        cluster_findings(results),
        filter_findings(design, people[0].filter_check),
        group_cleaning_findings(results),
        plan_findings(design, people),
    )


def _title(design: RecipeDesign) -> str:
    """Title the page by what is measured."""
    return "Rest" if all(map(design.is_rest, design.conditions)) else "Measures"


def _average_findings(design: RecipeDesign, evokeds: Mapping[str, mne.Evoked]) -> Findings:
    """Draw the averages on every channel, and save them as FIF."""
    shown = [name for name in averaged_waves(design) if name in evokeds]
    stems = file_stems(design.waves)
    findings = Findings(
        files={f"{stems[n]}-ave.fif": partial(_save, own) for n, own in evokeds.items()}
    )
    if shown:
        chart = all_channels_chart({name: evokeds[name] for name in shown[:_MOST_AVERAGES_DRAWN]})
        findings.sections.append(PageSection("Averages", charts=[chart]))
    return findings


def _save(content: mne.BaseEpochs | mne.Evoked, path: Path) -> None:
    """Write an average as FIF, or epochs with their trial table."""
    content.save(path, overwrite=True, verbose="error")


def _with_references_and_figures(*parts: Findings) -> Findings:
    """Join the parts of a page, list the works that it cites, and save each chart as SVG."""
    whole = Findings.joined(*parts)
    whole.references = references_in(whole.methods)
    for chart in whole.charts():
        whole.files[f"figures/{chart.table.name}.svg"] = partial(Path.write_bytes, data=chart.svg)
    return whole
