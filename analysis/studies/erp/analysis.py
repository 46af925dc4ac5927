"""Registers the `erp` analysis."""

from flipmark.analysis.registry import Analysis, late


class ErpAnalysis(Analysis):
    """Averages, a cluster test and single-trial decoding, for any recording with events."""

    pools_runs, is_default, needs_only_events, reads_by_channel = False, True, True, True

    prepare = late(f"{__package__}.results:reduce_run")
    results = late(f"{__package__}.results:compute")
    findings = late(f"{__package__}.page:page")
    train = late(f"{__package__}.ranking.training:train_decoder")
    rank = late(f"{__package__}.ranking.ranking:rank_recordings")
