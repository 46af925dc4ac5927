import re
from pathlib import Path
from typing import Annotated, Any

import typer

from flipmark.cli.reading_options import (
    Channels,
    Events,
    Groups,
    Labels,
    Profile,
    Rate,
    Stream,
    Surprises,
    Unit,
    parse_device,
    parse_labels,
)
from flipmark.cli.terminal import AsJson, OutFolder, counted, print_json, printable, progress


def command(
    paths: Annotated[list[str], typer.Argument(metavar="PATH...", help="Files or folders.")],
    out: OutFolder,
    settings: Annotated[
        str | None,
        typer.Option(metavar="YAML", help="A recipe, or other settings; options override it."),
    ] = None,
    analysis: Annotated[
        str | None,
        typer.Option(
            "--as",
            metavar="ANALYSIS",
            help="erp, recipe, emotion, surprise, arousal or attention; or the recording's own.",
        ),
    ] = None,
    labels: Labels = None,
    stream: Stream = None,
    profile: Profile = None,
    channels: Channels = None,
    unit: Unit = None,
    rate: Rate = None,
    events: Events = None,
    decoders: Annotated[
        str | None,
        typer.Option(metavar="NAME,...", help="Also score these, quick, networks or all."),
    ] = None,
    groups: Groups = None,
    clean: Annotated[
        str | None,
        typer.Option(metavar="HOW", help="faster, faster-classic or none; the analysis's choice."),
    ] = None,
    clips: Annotated[
        str | None,
        typer.Option(metavar="1=313,2=276", help="Each clip's start trigger, and its seconds."),
    ] = None,
    picks: Annotated[
        str | None, typer.Option(metavar="TABLE", help="A survey's picks: columns clip and time_s.")
    ] = None,
    stimuli: Annotated[
        str | None, typer.Option(metavar="DIR", help="Where the clips are, for the stills.")
    ] = None,
    surprises: Surprises = None,
    window_frames: Annotated[
        int | None, typer.Option(metavar="N", help="Frames in a row of surprise's windows.csv: 3.")
    ] = None,
    jobs: Annotated[int | None, typer.Option(metavar="N", help="How many cores to use: 1.")] = None,
    cluster: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="A Dask scheduler to do a study's work.")
    ] = None,
    permutations: Annotated[
        int | None,
        typer.Option(metavar="N", help="Refit the decoder N times for an exact p-value."),
    ] = None,
    pool_tasks: Annotated[
        bool, typer.Option("--pool-tasks", help="Analyse the runs of several tasks as one task.")
    ] = False,
    as_json: AsJson = False,
) -> None:
    """Turn a recording or a whole study into report.html, results.json and CSV tables."""
    names, device = parse_labels(labels), parse_device(stream, profile, channels, unit)
    lengths: Any = parse_labels(clips, "--clips", "1=313,2=276", "TRIGGER=SECONDS")

    from flipmark.analysis import analyze

    results = analyze(
        paths,
        out,
        settings=settings,
        analysis=analysis and analysis.lower(),
        labels=names,
        device=device | {"rate_hz": rate},
        events=events,
        decoders=None if decoders is None else re.findall(r"[^,\s]+", decoders.lower()),
        groups=groups,
        clean=clean and clean.lower(),
        clips=lengths,
        picks=picks,
        stimuli=stimuli,
        surprises=surprises,
        window_frames=window_frames,
        jobs=jobs,
        cluster=cluster,
        permutations=permutations,
        pool_tasks=pool_tasks or None,
        progress=progress,
    )
    if as_json:
        return print_json(results)
    for task, own in results.get("tasks", {}).items():
        print(f"Task {printable(task)}")
        _print_results(own, Path(out, own["report"]).parent)
        print()
    return _print_results(results, Path(out))


def _print_results(results: dict[str, Any], out: Path) -> None:
    """Print the main results of one report, and where it is."""
    if people := results.get("quality"):
        print(f"Participants: {len(people)}, with their reports in {Path(out, 'participants')}")
    if "tasks" not in results:
        print(f"Events: {printable(counted(results['events']))}")
    for name, found in results.get("measurements", {}).items():
        print(printable(f"{name}: {_measurement_text(found)}"))
    if decoding := results.get("decoding"):
        p_value = "none" if decoding["p_value"] is None else f"{decoding['p_value']:.2g}"
        print(
            f"Decoding: {decoding['metric']} {decoding['score']:.3f} (chance "
            f"{decoding['chance']:.2f}, p-value {p_value}; held out: {decoding['held_out']})"
        )
    if (highlights := results.get("highlights")) is not None:
        spans = ("{clip} {start_s:g}-{end_s:g} s".format(**each) for each in highlights)
        print(f"Highlights: {', '.join(spans) or 'none'}")
    for line in detection_lines(results):
        print(line)
    for warning in results["warnings"]:
        print(f"Warning: {printable(warning)}")
    if "starter_recipe" in results:
        print("To measure an amplitude of your own, see 'A recipe to start from' in the report.")
    print(f"Report: {Path(out, 'report.html')}")


def _measurement_text(found: dict[str, Any]) -> str:
    """Write a recipe's measure with its error, or for a group with its test."""
    if found["value"] is None:
        return "no value"
    keys = ("sd", "t", "p_value", "participants") if "participants" in found else ("sme", "trials")
    details = (f"{key} {found[key]:.4g}" for key in keys if found[key] is not None)
    value = f"{found['value']:.4g} {found['unit']}".strip()
    return f"{value} ({', '.join(details).replace('p_value', 'p')})"


def detection_lines(results: dict[str, Any]) -> list[str]:
    """Describe how many surprises were detected, if the results say."""
    if not (found := results.get("detection")):
        return []
    delay = f" (median delay {found['median_delay_s']:.2f} s)" if found["hits"] else ""
    return [
        f"Detection: {found['hits']} of {found['surprises']} surprises{delay}; "
        f"{found['false_alarms']} false alarm(s) in {found['minutes']:.1f} min"
    ]
