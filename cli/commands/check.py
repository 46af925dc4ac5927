"""Defines `flipmark check`."""

from flipmark.cli.terminal import (
    AsJson,
    Experiment,
    Refresh,
    counted,
    minutes,
    print_json,
    printable,
    progress,
)

_AUDITS = {"flash": "Flash risk", "confounds": "Confounds", "power": "Power"}


def command(experiment: Experiment, refresh: Refresh = None, as_json: AsJson = False) -> None:
    """Validate an experiment file and its stimuli, and audit timing, flashes and confounds."""
    from flipmark.experiments import check

    found = check(experiment, refresh_hz=refresh, progress=progress)
    if as_json:
        return print_json(found)
    print(f"{found['name']} is valid.")
    if found["assignments"] > 1:
        print(f"Assigned groups: {found['assignments']}. What follows is of participant 01.")
    if found["pictures"]:
        print(f"Picture sets: {counted(found['pictures'])}")
    for name, clip in found["clips"].items():
        rate = f"{clip['frame_rate_hz']:.4g} a second" + " on average" * clip["variable_rate"]
        print(
            f"Clip {name}: {clip['frame_count']} frames at {rate}, "
            f"{' × '.join(map(str, clip['size_px']))}, {'with' if clip['sound'] else 'no'} sound"
            + "".join(f", surprise at frame {frame}" for frame in clip["surprises"])
        )
    if found["placeholders"]:
        print(f"Placeholders, for rehearsal and simulation: {', '.join(found['placeholders'])}")
    if found["licensed"]:
        print(f"Licensed, and so never copied: {', '.join(found['licensed'])}")
    is_clips_alone = found["clips"] and not found["events"]
    shown = "clips" if is_clips_alone else counted(found["events"])
    print(f"Sequences: {found['sequences']}, showing {shown}")
    print(f"Length: {minutes(found['duration_s'])}, plus the time to read and answer")
    outcome = "some durations are rounded" if found["rounding"] else "no duration is rounded"
    print(f"At {found['refresh_hz']:g} Hz, {outcome} to whole frames.")
    for row in found["rounding"]:
        print(
            f"  line {row['line']}, {row['key']}: {row['asked_ms']:g} ms becomes "
            f"{row['frames']} frame(s), {row['shown_ms']:.1f} ms"
        )
    if codes := found["trigger_codes"]:
        print(f"Triggers: {len(codes)} code(s), which 'flipmark plan' lists. No pulses overlap.")
    audits = found["audits"]
    for warning in found["warnings"]:
        if all(warning != outcome["text"] for outcome in audits.values()):
            print(f"Warning: {warning}")
    for name, title in _AUDITS.items():
        verdict = "passed" if audits[name]["passed"] else "WARNING"
        print(f"{title}: {verdict}. {printable(audits[name]['text'])}")
    if not audits["flash"]["passed"]:
        print("'flipmark run' will ask you to acknowledge the flash risk (--accept-flash-risk).")
    return None
