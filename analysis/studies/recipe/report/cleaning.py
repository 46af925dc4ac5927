"""Words what each step of processing removed from one participant's EEG."""

from typing import Any

import numpy as np
import pandas as pd

from flipmark.analysis.processing.epochs import FLAT, LIMIT_UV
from flipmark.analysis.report.content import Chart, Check, Findings, PageSection, Table
from flipmark.analysis.report.drawing import BLUE, GREY, INK, ORANGE, draw_svg
from flipmark.analysis.report.records import records
from flipmark.analysis.studies.recipe.cleaning_log import SessionCleaning
from flipmark.analysis.studies.recipe.group import RecipeGroupResults
from flipmark.analysis.studies.recipe.report import panels
from flipmark.analysis.studies.recipe.report.words import amount, file_stems
from flipmark.analysis.studies.recipe.results import RecipeResults
from flipmark.analysis.studies.recipe.sessions import REASONS
from flipmark.analysis.studies.recipe.summary import cleaning_table
from flipmark.recipes.values import NONE
from flipmark.wording import counted, listed

_HEADINGS = {"edge": "past the file's end", "gap": "lost samples", "amplitude": "over the limit"}
_LEAST_KEPT_SHARE, _MOST_LARGE_SHARE, _MOST_UNEVEN_BLINKS = 0.5, 0.1, 0.2
_FEWEST_TRIALS_COMPARED = 20
_MOST_BLINK_LEFT, _FEWEST_BLINKS_JUDGED = 0.25, 10
_COMPONENTS_SHOWN, _COMPONENTS_A_ROW = 16, 8
COUNTS_CAPTION = "What became of each condition's trials."


def counts_table(counts: pd.DataFrame) -> pd.DataFrame:
    """Name the columns of `counts` for a reader, and leave out the reasons that never applied."""
    unused = [why for why in REASONS if not counts[why].any()]
    shares = 100 * counts["blinks"] / counts["selected"].where(counts["selected"] > 0)
    table = counts.drop(columns=[*unused, "blinks", "large"]).assign(with_blink_percent=shares)
    return table.rename(columns=_HEADINGS).dropna(axis=1, how="all")


def cleaning_findings(results: RecipeResults) -> Findings:
    """Say what was lost and changed, by step and by condition."""
    section, sessions = PageSection("What each step removed"), cleaning_table(results)
    stems = file_stems(log.session for log in results.cleaning)
    for log, row in zip(results.cleaning, sessions.itertuples(), strict=True):
        whose = f"Session {log.session}: " * (len(sessions) > 1)
        suffix = f"_{stems[log.session]}" * (len(sessions) > 1)
        section.paragraphs.append(whose + " ".join(_session_sentences(log, row)))
        section.charts.extend(_blink_charts(log, suffix))
        section.charts.extend(_component_charts(log, results, suffix))
    if results.unused_responses:
        section.paragraphs.append(
            f"{counted(results.unused_responses, 'response')} came too soon, too late or after "
            "another, and answered no stimulus."
        )
    if len(counts := results.counts):
        section.tables.append(Table("trial_counts", counts_table(counts), COUNTS_CAPTION))
    if len(changes := results.changes):
        caption = "The largest change that each step made to each condition's average."
        shown = changes if len(sessions) > 1 else changes.drop(columns="session")
        section.tables.append(Table("changes", shown, caption))
    bad = {name: why for log in results.cleaning for name, why in log.bad.items()}
    dropped = list(dict.fromkeys(name for log in results.cleaning for name in log.dropped))
    found = [name for name, why in bad.items() if name not in dropped and "recipe" not in why]
    mended = f"Interpolated: {listed(f'{name} ({bad[name]})' for name in found)}."
    if [bad[name] for name in found].count(FLAT) == 1:
        mended += " If the flat one is the amplifier's reference, list it under 'good_channels'."
    if named := list(results.design.recipe.participants):
        whose = "this participant's are applied" if results.is_corrected else "none is this one"
        section.paragraphs.append(f"The recipe has corrections for {listed(named)}; {whose}.")
    return Findings(
        warnings=[f"Left out, as bad and beyond interpolation: {listed(dropped)}."] * bool(dropped)
        + [mended] * bool(found),
        checks=[*_trial_checks(results), *_blink_checks(results)] if len(counts) else [],
        sections=[section],
        results={
            "conditions": records(counts),
            "sessions": records(sessions.drop(columns="is_judged")),
        },
    )


def _session_sentences(log: SessionCleaning, row: Any) -> list[str]:
    """Say what was done to one session's channels."""
    reasons = listed((f"{name} ({why})" for name, why in log.bad.items()), most=30)
    sentences = [f"Bad channels: {reasons}." if log.bad else "No channel was found to be bad."]
    sentences += [f"{row.blinks:,.0f} blinks were found."] * (row.blinks > 1)
    if row.components:
        sentences.append(
            f"ICA removed component{'s' * (row.component_count > 1)} {row.components}."
        )
    if log.blink_uv is not None:
        before, after = amount(row.blink_before_uv, "µV"), amount(row.blink_after_uv, "µV")
        sentences.append(f"The mean blink at {log.blink_channel} went from {before} to {after}.")
    return sentences


def _trial_checks(results: RecipeResults) -> list[Check]:
    """Check that enough trials are left, and that those hold no large artefacts."""
    counts = results.counts
    asked = counts["selected"] - counts["no response"]
    shares = counts["kept"] / asked.clip(lower=1)
    worst = counts.loc[shares.idxmin()]
    text = (
        f"Every condition keeps {'at least ' * bool(shares.min() < 1)}{shares.min():.0%} of them."
    )
    if not (are_enough := shares.min() >= _LEAST_KEPT_SHARE):
        text = f"'{worst['condition']}' keeps {worst['kept']:,} of {asked[shares.idxmin()]:,}."
        if worst["amplitude"] > worst["kept"]:
            text += " Correct the eyes, name bad channels, or raise 'reject'."
        elif worst["edge"] > worst["kept"]:
            text += " Its window reaches past the recording."
    checks = [Check("Trials", bool(are_enough), text)]
    large_share = counts["large"].sum() / max(1, counts["kept"].sum())
    is_unstated = "reject" not in results.design.recipe.model_fields_set
    if results.design.recipe.reject == NONE and large_share > _MOST_LARGE_SHARE:
        text = f"Nothing is rejected, and {large_share:.0%} of the trials pass ±{LIMIT_UV:g} µV."
        remedy = " If those are artefacts, state 'reject' or 'eyes'." * is_unstated
        checks.append(Check("Artefacts", False if is_unstated else None, text + remedy))
    return checks


def _blink_checks(results: RecipeResults) -> list[Check]:
    """Fail where much of a blink is left, or where blinks go with one condition of a contrast."""
    for row in cleaning_table(results).itertuples():
        is_left = abs(row.blink_after_uv) > _MOST_BLINK_LEFT * abs(row.blink_before_uv)
        if is_left and row.blinks >= _FEWEST_BLINKS_JUDGED:
            text = (
                f"Of blinks of {amount(row.blink_before_uv, 'µV')} at {row.blink_channel}, "
                f"{amount(row.blink_after_uv, 'µV')} are left. Make a vertical eye channel under "
                "'bipolar', or choose ICA's components."
            )
            return [Check("Blinks", False, text)]
    design, counts = results.design, results.counts.query("span == 'epochs'").set_index("condition")
    counts = counts[counts["selected"] >= _FEWEST_TRIALS_COMPARED]
    shares = counts["blinks"] / counts["selected"]
    for contrast in design.contrasts if design.recipe.eyes == design.recipe.reject == NONE else ():
        own = shares[shares.index.isin(design.conditions_of(contrast))]
        if own.max() - own.min() > _MOST_UNEVEN_BLINKS:
            text = (
                f"{own.max():.0%} of the trials of '{own.idxmax()}' have a blink, and "
                f"{own.min():.0%} of '{own.idxmin()}', so blinks are part of '{contrast}'. "
                "State 'eyes' in the recipe."
            )
            return [Check("Blinks", False, text)]
    return []


def _blink_charts(log: SessionCleaning, suffix: str) -> list[Chart]:
    """Draw the mean blink before and after the eyes were removed, if they were."""
    if log.blink_uv is None or log.blink_times_s is None:
        return []
    times_ms, (before_uv, after_uv) = 1e3 * log.blink_times_s, log.blink_uv

    def draw(axes: Any) -> None:
        """Draw the two waves."""
        ax = axes[0, 0]
        ax.axhline(0, color=GREY, lw=0.6)
        ax.plot(times_ms, before_uv, color=ORANGE, label="before")
        ax.plot(times_ms, after_uv, color=BLUE, label="after")
        ax.set(title=f"The mean blink at {log.blink_channel}", xlim=times_ms[[0, -1]])
        ax.set(xlabel="Time from its peak (ms)", ylabel="Amplitude (µV)")
        ax.legend(handlelength=1)

    rows = pd.DataFrame({"time_ms": times_ms, "before_uv": before_uv, "after_uv": after_uv})
    caption = "What is left of the blinks."
    return [Chart(draw_svg(draw, 1, 1, row_in=1.9), caption, Table(f"blinks{suffix}", rows))]


def _component_charts(log: SessionCleaning, results: RecipeResults, suffix: str) -> list[Chart]:
    """Draw the scalp maps of the removed components and of the largest others."""
    if log.components is None or log.patterns_uv is None:
        return []
    table, info = log.components, results.info
    patterns = [dict(zip(info.ch_names, each, strict=True)) for each in log.patterns_uv.T]
    shown = np.sort(
        table.sort_values("removed", ascending=False, kind="stable").index[:_COMPONENTS_SHOWN]
    )
    if not panels.mapped_channels(patterns[0], info):
        return []

    def draw(axes: Any) -> None:
        """Draw the maps, and hide the panels that are left over."""
        for ax, number in zip(axes.flat, shown, strict=False):
            panels.draw_scalp(ax, panels.mapped_channels(patterns[number], info), info)
            is_removed = bool(table["removed"][number])
            ax.set_title(f"{number}{' removed' * is_removed}", color=ORANGE if is_removed else INK)
        for ax in axes.flat[len(shown) :]:
            ax.set_visible(False)

    svg = draw_svg(draw, -(-len(shown) // _COMPONENTS_A_ROW), _COMPONENTS_A_ROW, row_in=1.5)
    caption = (
        f"{len(shown)} of the {len(table)} ICA components, from the largest. To remove others, "
        "list their numbers as this participant's 'components' in the recipe."
    )
    return [Chart(svg, caption, Table(f"components{suffix}", table))]


def group_cleaning_findings(results: RecipeGroupResults) -> Findings:
    """Tabulate what was removed from everyone's EEG, and say who was excluded."""
    excluded = [f"participant {who} ({why})" for who, why in results.excluded.items()]
    notes = [f"The recipe excludes {listed(excluded, most=100)}."] * bool(excluded)
    section, people = PageSection("What each step removed", notes), results.people
    if people and len(
        counts := pd.concat(own.counts.assign(participant=w) for w, own in people.items())
    ):
        totals = counts.drop(columns="participant").groupby(
            ["condition", "span"], sort=False, as_index=False
        )
        section.tables.append(
            Table("trial_counts", counts_table(totals.sum(min_count=1)), COUNTS_CAPTION)
        )
        section.tables.append(Table("participant_trial_counts", counts_table(counts)))
    if people:
        rows = pd.concat(
            (own.cleaning for own in people.values()), keys=people, names=["participant"]
        )
        names = ["session", "interpolated", "dropped", "components", "blinks"]
        rows = rows[[*names, "blink_before_uv", "blink_after_uv"]].reset_index(level=0)
        rows = rows.mask(rows == "").astype({"blinks": "Int64"}).dropna(axis=1, how="all")
        rows = rows.rename(columns={"components": "numbers of removed components"})
        was_done = not {"participant", "session", "blinks"}.issuperset(rows.columns)
        caption = "The channels and the eyes of each session." * was_done
        section.tables.append(Table("cleaning", rows, caption))
    return Findings(
        statements=notes, methods=notes, sections=[section], results={"excluded": results.excluded}
    )
