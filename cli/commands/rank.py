"""Defines `flipmark rank`."""

from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from flipmark.cli.commands.analyze import detection_lines
from flipmark.cli.reading_options import (
    Channels,
    Labels,
    Profile,
    Stream,
    Surprises,
    Unit,
    parse_device,
    parse_labels,
)
from flipmark.cli.terminal import AsJson, OutFolder, counted, print_json, printable, progress

if TYPE_CHECKING:
    from PIL.Image import Image

    from flipmark.analysis.studies.surprise.copies.encoding import Source

_DRAWN_SIZE_PX = (400, 300)
_MOST_GENERATED = 1_000_000


def command(
    model: Annotated[str, typer.Argument(metavar="MODEL", help="A file that train wrote.")],
    paths: Annotated[list[str], typer.Argument(metavar="PATH...", help="Files or folders.")],
    out: OutFolder,
    stimuli: Annotated[
        str | None, typer.Option(metavar="DIR", help="Where the pictures or clips are.")
    ] = None,
    highlight: Annotated[
        bool, typer.Option("--highlight", help="Copy each clip, with detected frames outlined.")
    ] = False,
    surprises: Surprises = None,
    labels: Labels = None,
    stream: Stream = None,
    profile: Profile = None,
    channels: Channels = None,
    unit: Unit = None,
    as_json: AsJson = False,
) -> None:
    """Order pictures by the response that each drew, or find the surprises in clips."""
    names, device = parse_labels(labels), parse_device(stream, profile, channels, unit)

    from flipmark.analysis import rank

    results = rank(
        model,
        paths,
        out,
        labels=names,
        device=device,
        stimuli=stimuli,
        draw=draw_generated,
        surprises=surprises,
        highlight=highlight,
        generate=generate_clip,
        progress=progress,
    )
    if as_json:
        return print_json(results)
    lines = [f"Events: {counted(results['events'])}"]
    if "ranking" in results:
        lines.append(f"Highest: {'; '.join(results['ranking']['highest'][:5])}")
        written = [f"Ranking: {Path(out, 'ranking.csv')}"]
    else:
        lines += [f"Detections: {results['detections']}", *detection_lines(results)]
        written = [f"Scores: {Path(out, 'frame_scores.csv')}"]
        written += [f"Clip: {Path(out, name)}" for name in results.get("highlighted", ())]
    if decoding := results.get("decoding"):
        data = "TRAINING DATA, so too high" if decoding["optimistic"] else "new data"
        lines.append(f"Against the labels: auc {decoding['score']:.3f} (chance 0.50; on {data})")
    lines += [f"Warning: {warning}" for warning in results["warnings"]]
    lines += [*written, f"Report: {Path(out, 'report.html')}"]
    print("\n".join(map(printable, lines)))
    return None


def draw_generated(session: Mapping[str, Any], picture_id: str) -> "Image | None":
    """Draw a session's generated picture again; None if today's generator would draw another."""
    from flipmark.stimuli.generators import GENERATORS
    from flipmark.stimuli.pictures import generated_pictures

    set_name, _, number = picture_id.partition("/")
    try:
        section = session["experiment"]["stimuli"][set_name]
        generator, count = section["generate"], min(int(number), _MOST_GENERATED)
        settings = {
            k: section[k] for k in GENERATORS[generator].settings if section.get(k) is not None
        }
        picture = generated_pictures(set_name, generator, count, session["seed"], **settings)[-1]
        is_the_same = picture.sha256() == session["stimuli"][picture_id]
        return picture.load(_DRAWN_SIZE_PX) if is_the_same else None
    except (KeyError, TypeError, ValueError):  # Another version of flipmark wrote the session.
        return None


def generate_clip(session: Mapping[str, Any], start: Mapping[str, Any]) -> "Source | None":
    """Make a session's generated clip again; None if today's generator would make another."""
    from flipmark.analysis.studies.surprise.copies.encoding import SOUND_RATE_HZ, Source
    from flipmark.stimuli.video.generated import JUMP_SCARE, GeneratedFootage

    try:
        name = start["clip"]
        generator = session["experiment"]["stimuli"][name]["generate"]
        scares = tuple(start["surprises"]) if generator == JUMP_SCARE else ()
        footage = GeneratedFootage(generator, name, session["seed"], start["frame_count"], scares)
        if footage.sha256() != session["stimuli"][start["stimulus"]]:
            return None
    except (KeyError, TypeError, ValueError):  # Another version of flipmark wrote the session.
        return None
    facts = footage.facts
    frames = ((facts.times_s[number], pixels) for number, pixels in footage.frames(facts.size_px))
    sound = footage.sound(SOUND_RATE_HZ)
    seconds = range(0, len(sound), SOUND_RATE_HZ)
    return Source(frames, ((at / SOUND_RATE_HZ, sound[at : at + SOUND_RATE_HZ]) for at in seconds))
