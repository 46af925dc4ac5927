"""Writes a recipe to start from, for a report that was made without one."""

import re
from collections.abc import Sequence

from flipmark.analysis.report.content import Findings, PageSection
from flipmark.recipes.departures import yaml_text

_RESPONSE = re.compile(r"rt|r\d+|resp.*|.*press.*|button.*", re.IGNORECASE)
_USUAL_CHANNELS = ("Pz", "CPz", "Cz", "POz", "TP10", "P8")
_FEWEST_CHANNELS_FOR_ICA = 16
_TEXT = (
    "To choose the filter, the reference and the conditions, and to measure an amplitude or a "
    "latency, save this as recipe.yaml, edit it, and run the same command with --settings "
    "recipe.yaml. Its channel and its window are only examples: take yours from earlier studies, "
    "not from the waves above."
)


def starter_recipe(labels: Sequence[str], channels: Sequence[str]) -> str:
    """Return a settings file that measures the last label against the first."""
    answers = [label for label in labels if _RESPONSE.fullmatch(label)]
    answers = answers if len(answers) < len(labels) else []
    stimuli = [label for label in labels if label not in answers]
    is_cap = len(channels) >= _FEWEST_CHANNELS_FOR_ICA
    has_eyes = is_cap and any(name.upper().startswith("FP") for name in channels)
    channel = next((name for name in _USUAL_CHANNELS if name in channels), channels[0])
    contrast = "difference" if "difference" not in stimuli else "contrast of labels"
    of = contrast if len(stimuli) > 1 else stimuli[0]
    keys = {
        "version": 1,
        "filter": ["0.1 Hz", "30 Hz"],
        "reference": "average" if is_cap else "recorded",
        "eyes": "ica" if has_eyes else "none",
        "reject": "100 uV",
        "epochs": {"window": ["-200 ms", "800 ms"], "baseline": ["-200 ms", "0 ms"]},
        "responses": answers and {"labels": answers, "within": ["200 ms", "1 s"]},
        "conditions": {label: {"label": label} for label in stimuli},
        "contrasts": len(stimuli) > 1 and {contrast: {stimuli[-1]: 1, stimuli[0]: -1}},
        "measures": {
            "amplitude": {"of": of, "kind": "mean", "channels": [channel]}
            | {"window": ["300 ms", "600 ms"]}
        },
    }
    return yaml_text({key: value for key, value in keys.items() if value})


def starter_findings(text: str) -> Findings:
    """Show a recipe to start from."""
    return Findings(
        sections=[PageSection("A recipe to start from", [_TEXT], code=text)],
        results={"starter_recipe": text},
        for_group={"starter_recipe": text},
    )
