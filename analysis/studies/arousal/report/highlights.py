"""The highlights with their stills, and beside them the paper's uncorrected result."""

from collections.abc import Mapping
from dataclasses import asdict, fields

import pandas as pd

from flipmark.analysis.report.content import Findings, Gallery, Section, Table, Tile
from flipmark.analysis.report.records import records
from flipmark.analysis.studies.arousal import media
from flipmark.analysis.studies.arousal.dips import (
    ALPHA,
    DISAGREEMENT_POINTS,
    SHIFTS,
    SMOOTHING_POINTS,
    THRESHOLD_SD,
    Dip,
    ShiftTest,
    paired_t_test,
    stretches_of,
)
from flipmark.analysis.studies.arousal.group import GroupClip
from flipmark.analysis.studies.arousal.report.timeline import clock
from flipmark.analysis.studies.arousal.runs import GFS
from flipmark.wording import counted, listed, p_text

_CAVEAT = (
    "Uncorrected and optimistic: this threshold finds dips in pure noise, and the t-test is "
    "circular, since the same data chose the dips."
)


def highlight_findings(group: Mapping[str, GroupClip], test: ShiftTest) -> Findings:
    if not test.thresholds:
        return Findings(
            headline="There is no EEG to find highlights in.",
            statements=["Analyse these files together with EEG recordings of the same clips."],
            results={"highlights": []},
        )
    found, columns = test.highlights, [each.name for each in fields(Dip)]
    highlights = pd.DataFrame(map(asdict, found), columns=columns)
    dips = pd.DataFrame(map(asdict, test.dips), columns=columns).astype({"p_value": float})
    dips["passes_shift_test"] = [dip.passes for dip in test.dips]
    t_tests = pd.DataFrame(
        {"clip": name}
        | paired_t_test(group[name].people[GFS], [dip for dip in test.dips if dip.clip == name])
        for name in test.thresholds
    ).astype(dict.fromkeys(["difference", "t", "p_value"], float))
    paper = Section(
        "The paper's dips and t-test (uncorrected)",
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
        section = Section("Highlights", galleries=[Gallery(tiles, caption, table)])
    else:
        section = Section("Highlights", ["No dip passed the shift test."], tables=[table])
    statements = [
        f"In '{name}': {listed(f'{clock(dip.start_s)}–{clock(dip.end_s)}' for dip in own)}."
        for name in group
        if (own := [dip for dip in found if dip.clip == name])
    ]
    statements.append(
        f"The paper's threshold, which also finds dips in noise, gave {counted(len(dips), 'dip')}; "
        f"{dips['passes_shift_test'].sum()} passed the shift test."
    )
    return Findings(
        headline=_headline(group, test),
        statements=statements,
        warnings=_hidden_by_spread(group, test),
        sections=[section, paper],
        methods=[
            f"Dips were stretches below −{THRESHOLD_SD} SD of a clip's curve. Each participant's "
            f"series was linearly detrended and shifted circularly {SHIFTS:,} times. Each average "
            "was divided by its SD over the shifts, widened where the participants differed more "
            f"than usual within {DISAGREEMENT_POINTS} s. A dip counted as a highlight if "
            f"the shifted averages' minimum over all clips was as low in at most {ALPHA:.0%}."
        ],
        results={
            "highlights": records(highlights[["clip", "start_s", "end_s"]]),
            "shift_test": {"shifts": SHIFTS, "alpha": ALPHA, "highlights": records(highlights)},
            "uncorrected": {"note": _CAVEAT, "dips": records(dips), "t_tests": records(t_tests)},
        },
    )


def _headline(group: Mapping[str, GroupClip], test: ShiftTest) -> str:
    if count := len(test.highlights):
        return f"{counted(count, 'highlight')}, where the group's EEG lost synchrony."
    if all(len(group[name].people[GFS]) < 2 for name in test.thresholds):
        return "Highlights cannot be tested in one participant."
    return "No highlight: no dip in the group's synchrony passed the test."


def _tile(clip: GroupClip, dip: Dip) -> Tile:
    text = f"{clock(dip.start_s)}–{clock(dip.end_s)}, {p_text(dip.p_value or 0.0)}"
    return Tile(dip.clip, text, media.still(clip.clip, clip.file, dip.lowest_s))


def _hidden_by_spread(group: Mapping[str, GroupClip], test: ShiftTest) -> list[str]:
    """Dips that fill much of a clip raise its SD so far that none lies 1.96 SD down."""
    warnings = []
    for name, threshold in test.thresholds.items():
        spans = [
            f"{clock(start)}–{clock(stop)}"
            for start, stop in stretches_of(group[name].curves[GFS] < threshold)
            if not any(
                dip.clip == name
                and start < dip.end_s + SMOOTHING_POINTS
                and stop > dip.start_s - SMOOTHING_POINTS
                for dip in test.highlights
            )
        ]
        if spans:
            warnings.append(
                f"In '{name}', GFS falls further than chance at {listed(spans)}, but not to "
                f"−{THRESHOLD_SD} SD, so that is no highlight. Dips that fill much of a short clip "
                "raise its SD."
            )
    return warnings
