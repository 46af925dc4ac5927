from flipmark.cli.terminal import AsJson, Experiment, Refresh, counted, minutes, print_json


def command(experiment: Experiment, refresh: Refresh = None, as_json: AsJson = False) -> None:
    """Validate an experiment file and its pictures, and audit its timing."""
    from flipmark.experiments import check

    found = check(experiment, refresh_hz=refresh)
    if as_json:
        return print_json(found)
    print(f"{found['name']} is valid.")
    print(f"Picture sets: {counted(found['pictures'])}")
    print(f"Sequences: {found['sequences']}, showing {counted(found['events'])}")
    print(f"Length: {minutes(found['duration_s'])}, plus the time to read and answer")
    outcome = "some durations are rounded" if found["rounding"] else "no duration is rounded"
    print(f"At {found['refresh_hz']:g} Hz, {outcome} to whole frames.")
    for row in found["rounding"]:
        print(
            f"  line {row['line']}, {row['key']}: {row['asked_ms']:g} ms becomes "
            f"{row['frames']} frame(s), {row['shown_ms']:.1f} ms"
        )
    return None
