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
    """Validate an experiment file and its pictures, and audit timing, flashes and confounds."""
    from flipmark.experiments import check

    found = check(experiment, refresh_hz=refresh, progress=progress)
    if as_json:
        return print_json(found)
    print(f"{found['name']} is valid.")
    print(f"Picture sets: {counted(found['pictures'])}")
    if found["placeholders"]:
        print(f"Placeholders, for rehearsal and simulation: {', '.join(found['placeholders'])}")
    if found["licensed"]:
        print(f"Licensed, and so never copied: {', '.join(found['licensed'])}")
    print(f"Sequences: {found['sequences']}, showing {counted(found['events'])}")
    print(f"Length: {minutes(found['duration_s'])}, plus the time to read and answer")
    outcome = "some durations are rounded" if found["rounding"] else "no duration is rounded"
    print(f"At {found['refresh_hz']:g} Hz, {outcome} to whole frames.")
    for row in found["rounding"]:
        print(
            f"  line {row['line']}, {row['key']}: {row['asked_ms']:g} ms becomes "
            f"{row['frames']} frame(s), {row['shown_ms']:.1f} ms"
        )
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
