"""Late frames of a session with the console open and without it, and the time that a roster takes.

The same off-screen session of 32 channels alternates between `flipmark run` and the console, whose
page is open in Chromium on the same two cores. The roster's peer is one of 2 participants.
"""

import shutil
import tempfile
import time
from pathlib import Path

from flipmark.analysis import analyze
from flipmark.experiments import simulate
from tests.support.browser import headless_chromium
from tests.support.commands import flipmark
from tests.support.console import Operator, served
from tests.support.lsl import use_private_lsl
from tests.support.sessions import details_in, recordings_in, rsvp, streams_in, write_experiment

ROUNDS = 4


def late_frames(browser, folder):
    device = {"kind": "simulated", "profile": "cap32"}
    experiment = write_experiment(folder, [rsvp(sequences=4, images=30)], device=device)
    for number in range(ROUNDS):
        flipmark(
            "run", experiment, "--participant", number, "--out", folder / ".bare", "--headless"
        )
        with served(folder, "--headless") as console:
            operator = Operator(browser, console.url)
            operator.add_participant()
            operator.press("Set up")
            operator.connect("A simulated participant")
            for box in operator.page.get_by_role("checkbox").all():
                box.check()
            operator.press("Start")
            # Looking into the page would add to its load.
            operator.page.wait_for_url("**/result?*", wait_until="commit")
            operator.context.close()
    for title, where in (("With the console", folder), ("Without", folder / ".bare")):
        paths = recordings_in(where)
        late = [details_in(path, "session/end")[0]["late_frames"] for path in paths]
        flips = sum(len(streams_in(path)["flipmark-flips"]["time_stamps"]) for path in paths)
        print(f"{title}: {sum(late)} late of {flips:,} frames; by session {late}", flush=True)


def roster_s(browser, folder, count):
    """Everyone has a copy of one recording and of its report, and a row of the table."""
    (path,) = simulate(write_experiment(folder), 1, folder)
    analyze(path, report := folder / ".report")
    ids = [f"sub-{number:02d}" for number in range(1, count + 1)]
    for who in ids:
        own = folder / who / "ses-01" / path.name.replace("sub-01", who)
        own.parent.mkdir(parents=True, exist_ok=True)
        own.write_bytes(path.read_bytes())
    for who in ids:
        copy = folder / f"session-reports/{who}_ses-01_task-quick"
        shutil.copytree(report, copy, copy_function=shutil.copy)
    (folder / "participants.tsv").write_text("\n".join(["participant_id", *ids]))
    with served(folder) as console:
        page, times_s = browser.new_page(), []
        for _ in range(5):
            start_s = time.perf_counter()
            page.goto(console.url)
            assert page.locator("#roster .cell", has_text="kept").count() == count
            times_s.append(time.perf_counter() - start_s)
    print(f"A roster of {count}: first {times_s[0]:.2f} s, then at most {max(times_s[1:]):.2f} s")
    return times_s[0]


def main():
    use_private_lsl()
    with tempfile.TemporaryDirectory() as top, headless_chromium() as browser:
        few, many, sessions = folders = [Path(top, name) for name in ("few", "many", "sessions")]
        for folder in folders:
            folder.mkdir()
        print(f"Ratio: {roster_s(browser, many, 200) / roster_s(browser, few, 2):.1f}", flush=True)
        late_frames(browser, sessions)


if __name__ == "__main__":
    main()
