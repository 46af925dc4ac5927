"""Registers the `recipe` analysis."""

from flipmark.analysis.reading.recording import Recording
from flipmark.analysis.registry import Analysis, Options, OwnOptions, late
from flipmark.events import REST_START
from flipmark.recipes.model import RecipeSection

_OF_THE_TRIAL_TABLE = ("responses", "behaviour")


class RecipeOptions(RecipeSection, OwnOptions):
    """The keys of a recipe, as options of `analyze`. Stating any of them chooses this analysis."""

    choosing = tuple(RecipeSection.model_fields)
    after_preparing = tuple(key for key in choosing if key not in _OF_THE_TRIAL_TABLE)


class RecipeAnalysis(Analysis):
    """The measures that a recipe names, or without events the spectrum of rest."""

    own_options, reads_by_channel = RecipeOptions, True
    pools_runs, replaces_default, group_checks = False, True, ("Filter", "Plan")

    prepare = late(f"{__package__}.runs:reduce_run")
    inventory = late(f"{__package__}.fitting:inventory_of")
    require_fit = late(f"{__package__}.fitting:require_fit")
    results = late(f"{__package__}.results:compute")
    findings = late(f"{__package__}.page:page")
    conclude = late(f"{__package__}.page:conclude")
    group_findings = late(f"{__package__}.page:group_page")

    def takes_over(self, recording: Recording, options: Options) -> bool:
        """Tell whether a run is of rest: it has no event, or one that only marks its start."""
        (run,), events = recording.runs, recording.events
        if recording.raw is None or options.labels or options.decoders or options.clean:
            return False
        if run.is_session:
            has_rest = (recording.markers["marker"] == REST_START).any()
            return bool(has_rest and events.empty and not run.metadata.get("sequences"))
        return len(events) <= 1 and bool(events["onset"].between(0, 0.1).all())
