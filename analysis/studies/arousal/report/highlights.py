"""Reports the highlights with their stills, and the uncorrected result of Han et al. (2017)."""

from collections.abc import Iterator
from dataclasses import fields

import pandas as pd

from flipmark.analysis.report.content import Findings, Gallery, PageSection, Table, Tile
from flipmark.analysis.report.records import records
from flipmark.analysis.statistics.permutation import ALPHA
from flipmark.analysis.studies.arousal import media
from flipmark.analysis.studies.arousal.dips import (
    DISAGREEMENT_POINTS,
    SHIFTS,
    SMOOTHING_POINTS,
    THRESHOLD_SD,
    Dip,
    ShiftTest,
)
from flipmark.analysis.studies.arousal.group import GroupClip
from flipmark.analysis.studies.arousal.report.timeline import minutes_text
from flipmark.analysis.studies.arousal.results import ArousalResults
from flipmark.analysis.studies.arousal.runs import GFS
from flipmark.wording import counted, listed, p_text

_CAVEAT = (
    "Uncorrected and optimistic: this threshold finds dips in pure noise, and the t-test is "
    "circular, since the same data chose the dips."
)


def highlight_findings(results: ArousalResults) -> Findings:
    """List the highlights with their stills, and then all the dips and their t-tests."""
    group, test, t_tests = results.clips, results.test, pd.DataFrame(results.t_tests)
    if not test.thresholds:
        return Findings(
            headline="There is no EEG to find highlights in.",
            statements=["Analyse these files together with EEG recordings of the same clips."],
            results={"highlights": []},
        )
    found, columns = test.highlights, [each.name for each in fields(Dip)]
    highlights = pd.DataFrame(found, columns=columns)
    dips = pd.DataFrame(test.dips, columns=columns).astype({"p_value": float})
    dips["passes_shift_test"] = [dip.passes for dip in test.dips]
    uncorrected = PageSection(
        "The dips and t-test of Han et al. (2017), uncorrected",
        [_CAVEAT],
        tables=[
            Table("dips", dips, f"Every dip below −{THRESHOLD_SD} SD, with the shift test's p."),
            Table("t_tests", t_tests, "GFS within those dips minus the rest: paired, circular."),
        ],
    )
    table = Table("highlights", highlights)
    caption = "The frame at the lowest point of each highlight."
    tiles = [_tile(group[dip.clip], dip) for dip in found]
    if any(tile.picture == "clip not found" for tile in tiles):
        caption += " Name the clips' folder with --stimuli to see it."
    if found:
        section = PageSection("Highlights", galleries=[Gallery(tiles, caption, table)])
    else:
        section = PageSection("Highlights", ["No dip passed the shift test."], tables=[table])
    statements = [
        f"In '{name}': {listed(_span_text(dip.start_s, dip.end_s) for dip in own)}."
        for name in group
        if (own := test.highlights_in(name))
    ]
    statements.append(
        "The threshold of Han et al. (2017), which also finds dips in noise, gave "
        f"{counted(len(dips), 'dip')}; {dips['passes_shift_test'].sum()} passed the shift test."
    )
    return Findings(
        headline=_headline(results),
        statements=statements,
        warnings=list(_shallow_dip_warnings(test)),
        sections=[section, uncorrected],
        methods=[
            f"Dips were stretches below −{THRESHOLD_SD} SD of a clip's curve, as in Han et al. "
            "(2017, Front. Hum. Neurosci. 11, 577). Each participant's series was linearly "
            f"detrended and shifted circularly {SHIFTS:,} times. Each average was divided by its "
            "SD over the shifts, widened where the participants differed more than usual within "
            f"{DISAGREEMENT_POINTS} s. A dip counted as a highlight if the shifted "
            f"averages' minimum over all clips was as low in at most {ALPHA:.0%}."
        ],
        results={
            "highlights": records(highlights[["clip", "start_s", "end_s"]]),
            "shift_test": {"shifts": SHIFTS, "alpha": ALPHA, "highlights": records(highlights)},
            "uncorrected": {"note": _CAVEAT, "dips": records(dips), "t_tests": records(t_tests)},
        },
    )


def _headline(results: ArousalResults) -> str:
    """Say in one sentence how many highlights there are, or why there are none."""
    if count := len(results.test.highlights):
        return f"{counted(count, 'highlight')}, where the group's EEG lost synchrony."
    if all(len(results.clips[name].people[GFS]) < 2 for name in results.test.thresholds):
        return "Highlights cannot be tested in one participant."
    return "No highlight: no dip in the group's synchrony passed the test."


def _tile(clip: GroupClip, dip: Dip) -> Tile:
    """Make a highlight's tile for the gallery, with the frame at its lowest point."""
    text = f"{_span_text(dip.start_s, dip.end_s)}, {p_text(dip.p_value or 0.0)}"
    return Tile(dip.clip, text, media.still(clip.clip, clip.file, dip.lowest_s))


def _span_text(start_s: float, end_s: float) -> str:
    """Write a stretch of a clip in minutes and seconds, as in 1:05–1:20."""
    return f"{minutes_text(start_s)}–{minutes_text(end_s)}"


def _shallow_dip_warnings(test: ShiftTest) -> Iterator[str]:
    """Warn of the stretches that fall further than chance, but are near no highlight.

    Dips that fill much of a clip raise its SD so far that none lies 1.96 SD down.
    """
    for name, spans_s in test.beyond_chance_s.items():
        spans = [
            _span_text(start_s, end_s)
            for start_s, end_s in spans_s
            if not any(
                start_s < dip.end_s + SMOOTHING_POINTS and end_s > dip.start_s - SMOOTHING_POINTS
                for dip in test.highlights_in(name)
            )
        ]
        if spans:
            yield (
                f"In '{name}', GFS falls further than chance at {listed(spans)}, but not to "
                f"−{THRESHOLD_SD} SD, so that is no highlight. Dips that fill much of a short clip "
                "raise its SD."
            )
