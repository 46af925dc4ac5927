"""Records 256 channels at 2,048 Hz, beside a plain script that only pulls the same stream.

Usage: python -m benchmarks.recording [SECONDS]; 300 by default, which writes 630 MB.
"""

import signal
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import psutil
import pylsl

from flipmark.xdf.scanner import scan_xdf
from tests.support.commands import finish, read_until, started
from tests.support.lsl import use_private_lsl

CHANNELS, RATE_HZ, CHUNK = 256, 2048, 32


def plain_pull():
    inlet = pylsl.StreamInlet(pylsl.resolve_byprop("name", "Dense")[0])
    inlet.open_stream()
    while True:
        inlet.pull_chunk(timeout=0.25)


def main(duration_s):
    use_private_lsl()
    outlet = pylsl.StreamOutlet(pylsl.StreamInfo("Dense", "EEG", CHANNELS, RATE_HZ, "float32", "d"))
    chunk = np.random.default_rng(0).normal(0, 10, (CHUNK, CHANNELS)).astype(np.float32)
    with (
        tempfile.TemporaryDirectory() as folder,
        started("record", "--out", Path(folder, "dense.xdf")) as recorder,
        started("plain", program=[sys.executable, "-m", "benchmarks.recording"]) as plain,
    ):
        watched = {
            "flipmark": psutil.Process(recorder.pid),
            "plain pull": psutil.Process(plain.pid),
        }
        time.sleep(5)  # For both to subscribe.
        cpu_before_s = {name: sum(each.cpu_times()[:2]) for name, each in watched.items()}
        memory_mb, sent, start_s = [], 0, pylsl.local_clock()
        while sent < duration_s * RATE_HZ:
            chunk[:, 0] = np.arange(sent, sent + CHUNK)
            sent += CHUNK
            time.sleep(max(0.0, start_s + sent / RATE_HZ - pylsl.local_clock()))
            outlet.push_chunk(chunk)
            if sent % RATE_HZ == 0:
                memory_mb.append(watched["flipmark"].memory_info().rss / 1e6)
        load = {
            n: (sum(p.cpu_times()[:2]) - cpu_before_s[n]) / duration_s for n, p in watched.items()
        }
        read_until(recorder, "Recording")
        time.sleep(1)
        recorder.send_signal(signal.SIGINT)
        finish(recorder)
        (stream,) = scan_xdf(Path(folder, "dense.xdf")).streams
        is_whole = np.array_equal(stream.values[:, 0], np.arange(sent))
    print(f"{len(stream.stamps_s):,} of {sent:,} samples stored; all in order: {is_whole}")
    print(
        f"CPU: {load['flipmark']:.1%} of a core, {load['flipmark'] / load['plain pull']:.2f} times "
        f"a plain pull that stores nothing ({load['plain pull']:.1%})"
    )
    tenth = len(memory_mb) // 10
    print(
        f"Memory: {np.median(memory_mb[tenth : 2 * tenth]):.0f} MB in the second tenth, "
        f"{np.median(memory_mb[-tenth:]):.0f} MB in the last"
    )


if __name__ == "__main__":
    argument = (sys.argv[1:] or ["300"])[0]
    plain_pull() if argument == "plain" else main(float(argument))
