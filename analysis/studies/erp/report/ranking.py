"""Puts a ranking into words, pictures and tables."""

from collections import Counter
from collections.abc import Callable
from typing import Any

import pandas as pd

from flipmark.analysis.processing.design import class_name
from flipmark.analysis.processing.epochs import KEPT, LIMIT_UV
from flipmark.analysis.report.content import (
    Chart,
    Check,
    Findings,
    Gallery,
    PageSection,
    Table,
    Tile,
)
from flipmark.analysis.report.drawing import BLUE, GREY, ORANGE, draw_svg
from flipmark.analysis.statistics.permutation import ALPHA
from flipmark.analysis.studies.erp.ranking.results import LabelAgreement, PictureRanking
from flipmark.analysis.studies.erp.report.thumbnails import WHY_NOT_SHOWN
from flipmark.wording import counted, listed, p_text

_HIGHEST, _LOWEST, _NAMED = 48, 12, 3
_LEAST_CLEAN_SHARE = 0.75
_RANKING_COLUMNS = [
    *("rank", "stimulus", "score", "standard_error", "showings"),
    *("label", "run", "onset_s", "sha256"),
]
_EVENT_COLUMNS = [
    *("participant", "run", "onset", "label", "sequence", "repetition", "stimulus"),
    *("status", "seen_in_training", "score", "rank"),
]


def ranking_findings(
    found: PictureRanking, thumbnails: Callable[[pd.DataFrame], list[bytes | str]]
) -> Findings:
    """Describe a ranking. `thumbnails` gives the pictures for some of its rows."""
    pictures, events, positive = found.pictures, found.events, found.model.classes[-1]
    ranked = pictures.dropna(subset="score")
    noun = "picture" if events["stimulus"].notna().any() else "event"
    ranking = Table("ranking", pictures[_RANKING_COLUMNS])
    if noun == "picture":
        section, shown = _galleries(ranked, ranking, thumbnails)
    else:
        caption = "The files do not name their pictures, so each event is ranked by itself."
        rows = pictures[["rank", "stimulus", "score", "label", "run", "onset_s"]]
        # Only for the page: the chart's table of this name comes later, and is the one written.
        section, shown = PageSection("Ranking", tables=[Table("ranking", rows, caption)]), 0
    scored = Table("events", events[_EVENT_COLUMNS].rename(columns={"onset": "onset_s"}))
    explanation = (
        f"A score is the model's evidence that the EEG after a picture was that of '{positive}'. "
        "Read the order, not the values, which shift from session to session. A picture's score is "
        "the mean over its showings, and events.csv has each of them."
    )
    findings = Findings(
        title="Pictures ranked by the EEG",
        headline=f"{counted(len(ranked), noun)} ranked by the response to '{positive}'.",
        statements=[
            f"Highest: {'; '.join(ranked['stimulus'].head(_NAMED))}.",
            _agreement_text(found.agreement, ranked),
        ],
        checks=[_signal_check(events)],
        sections=[
            section,
            PageSection("Scores", [explanation], [_chart(ranked, ranking, positive)], [scored]),
        ],
        results={
            "events": events["label"].value_counts().to_dict(),
            "ranking": {
                "pictures": len(ranked),
                "thumbnails": shown,
                "highest": ranked["stimulus"].head(10).tolist(),
            },
        },
    )
    if agreement := found.agreement:
        findings.results["decoding"] = {
            "model": found.model.decoder,
            "classes": found.model.classes,
            "held_out": "nothing" if agreement.is_optimistic else "recording",
            "optimistic": agreement.is_optimistic,
            "metric": "auc",
            "score": agreement.auc,
            "interval": list(agreement.interval),
            "chance": 0.5,
            "p_value": agreement.p_value,
            "events": agreement.events,
            "picture_score": agreement.picture_auc,
        }
    if events["seen_in_training"].all():
        findings.headline = "This is no test: the model was trained on these very recordings."
    return findings


def _signal_check(events: pd.DataFrame) -> Check:
    """Check that enough of the scored epochs were free of artefacts."""
    clean = int((events["status"] == KEPT).sum())
    text = (
        f"{clean:,} of {counted(len(events), 'epoch')} ({clean / len(events):.0%}) were whole and "
        f"within ±{LIMIT_UV:g} µV. Artefacts are scored too."
    )
    return Check("Signal", clean >= _LEAST_CLEAN_SHARE * len(events), text)


def _agreement_text(agreement: LabelAgreement | None, ranked: pd.DataFrame) -> str:
    """Say how well the order agrees with the labels, or that none can check it."""
    if agreement is None:
        once = " One showing gives a noisy score." if ranked["showings"].min() == 1 else ""
        return (
            "No labels can check this order, and a ranking has a top even if nothing stood out to "
            f"the participant.{once}"
        )
    auc = f"AUC {agreement.auc:.2f} over {counted(agreement.events, 'event')}"
    if agreement.is_optimistic:
        return f"{auc} that the model has seen. It is too high: do not report it."
    (low, high), p_value = agreement.interval, agreement.p_value
    verdict = "The labels are too few to test the order"
    if p_value is not None:
        verdict = "The order agrees with the labels"
        if p_value >= ALPHA:
            verdict = "The order agrees with the labels no better than chance"
    p = "" if p_value is None else f"; {p_text(p_value)}"
    pooled = ""
    if agreement.picture_auc is not None and ranked["showings"].max() > 1:
        pooled = f" With each picture's showings pooled, it is {agreement.picture_auc:.2f}."
    return (
        f"{verdict}: {auc} that the model had not seen (95% interval {low:.2f} to {high:.2f}; "
        f"chance 0.50{p}).{pooled}"
    )


def _galleries(
    ranked: pd.DataFrame, ranking: Table, thumbnails: Callable[[pd.DataFrame], list[bytes | str]]
) -> tuple[PageSection, int]:
    """Return a section with the highest and lowest pictures, and how many have a thumbnail."""
    rows = pd.concat([ranked[:_HIGHEST], ranked[_HIGHEST:].tail(_LOWEST)])
    found, is_labelled = thumbnails(rows), ranked["label"].nunique() > 1
    tiles = [
        Tile(
            f"{row.rank}. {row.stimulus}",
            f"{row.score:+.2f}".replace("-", "−")
            + f" (n = {row.showings})"
            + f" {row.label}" * is_labelled,
            picture,
        )
        for row, picture in zip(rows.itertuples(), found, strict=True)
    ]
    galleries = [
        Gallery(tiles, "Every picture, best first, with its mean score over n showings.", ranking)
    ]
    if len(rows) < len(ranked):
        galleries = [
            Gallery(
                tiles[:_HIGHEST], f"The {_HIGHEST} highest, by mean score over n showings.", ranking
            ),
            Gallery(tiles[_HIGHEST:], f"The {_LOWEST} lowest, for comparison.", ranking),
        ]
    absent = Counter(why for why in found if isinstance(why, str))
    notes = [
        f"Without a thumbnail: {counted(count, 'picture')}. {WHY_NOT_SHOWN[why]}."
        for why, count in absent.items()
    ]
    return PageSection("Ranking", notes, galleries=galleries), len(found) - absent.total()


def _chart(ranked: pd.DataFrame, ranking: Table, positive: str) -> Chart:
    """Draw the scores against their ranks, and mark the pictures of the class `positive`."""
    is_positive = ranked["label"].map(class_name) == positive
    marked = ranked[is_positive]

    def draw(axes: Any) -> None:
        """Fill the one panel."""
        ax = axes[0, 0]
        ax.axhline(ranked["score"].median(), color=GREY, ls="--", lw=1)
        ax.plot(ranked["rank"].astype(int), ranked["score"], color=BLUE)
        if len(marked):
            ax.plot(marked["rank"].astype(int), marked["score"], "|", color=ORANGE, ms=12)
        ax.set(xlabel="Rank", ylabel="Score")
        ax.locator_params(axis="x", integer=True)

    marks = f" Orange: those labelled {listed(marked['label'].unique())}." if len(marked) else ""
    return Chart(draw_svg(draw, 1, 1), f"Score against rank. Dashed: the median.{marks}", ranking)
