"""Registers the `attention` analysis."""

from flipmark.analysis.registry import Analysis, late


class AttentionAnalysis(Analysis):
    """Decoding of what a participant attended to, with their behaviour and the N170."""

    pools_runs = False

    prepare = late(f"{__package__}.runs:reduce_run")
    results = late(f"{__package__}.results:compute")
    findings = late(f"{__package__}.page:page")
