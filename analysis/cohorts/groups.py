"""Compares groups of participants, such as experts and non-experts, in their measures."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import pandas as pd

from flipmark.analysis.cohorts.participant import ParticipantSummary
from flipmark.analysis.cohorts.results import Measured, measure_table
from flipmark.analysis.statistics.groups import between_groups_p
from flipmark.participants import participant_key
from flipmark.wording import listed

_GROUP_QUESTION = "group"


@dataclass(frozen=True, slots=True, eq=False)
class GroupComparison:
    """The tests between two groups or more.

    Attributes
    ----------
    people : DataFrame
        Each `participant` with their `group`, and a column for each measure's key.
    measures : DataFrame
        By key, each `measure`'s title, and the `null` value that it has without an effect.
    tests : DataFrame
        For each `measure`'s key, its corrected `p_value` and each group's mean.
    """

    people: pd.DataFrame
    measures: pd.DataFrame
    tests: pd.DataFrame


def compare_groups(
    summaries: Sequence[ParticipantSummary], measured: Measured, listed_groups: Mapping[str, str]
) -> tuple[GroupComparison | None, list[str]]:
    """Test the groups against each other. Returns the comparison, if there is one, and warnings.

    A participant's group is that in `listed_groups`, or else their answer to the question `group`.
    """
    people = pd.DataFrame({"participant": [each.participant for each in summaries]})
    groups = groups_of(summaries, listed_groups)
    people["group"] = [groups.get(participant_key(who)) for who in people["participant"]]
    warnings = []
    if listed_groups and (missing := people.loc[people["group"].isna(), "participant"]).size:
        warnings.append(f"The table gives no group for participant {listed(missing)}.")
    people = people.dropna()
    people["group"] = people.groupby(people["group"].map(str.casefold))["group"].transform("first")
    if people["group"].nunique() < 2:
        lone = ["No groups were compared: these participants are in fewer than two groups."]
        return None, warnings + lone * bool(listed_groups)
    table = measure_table(measured).query("compares_groups == True")
    for key, own in table.groupby("key", sort=False):
        people[key] = people["participant"].map(own.set_index("participant")["value"])
    people = people.dropna(axis=1, how="all")
    if not (keys := list(people.columns[2:])):
        return None, [*warnings, "No groups were compared: nobody has a score."]
    values = [people[key].dropna().groupby(people["group"]) for key in keys]
    p_values = [between_groups_p([own.to_numpy() for _, own in v], len(keys)) for v in values]
    means = people.groupby("group")[keys].mean().T.add_prefix("mean of ")
    tests = pd.DataFrame({"measure": keys, "p_value": p_values}).join(means, on="measure")
    return GroupComparison(people, table.drop_duplicates("key").set_index("key"), tests), warnings


def groups_of(
    summaries: Sequence[ParticipantSummary], listed_groups: Mapping[str, str]
) -> dict[str, str]:
    """Return each participant's group: the listed one, or that which they named when asked."""
    return {
        participant_key(summary.participant): str(row.answer)
        for summary in summaries
        for outline in summary.outlines
        for row in outline.answers.itertuples()
        if row.name == _GROUP_QUESTION and row.valid and not row.scripted
    } | dict(listed_groups)
