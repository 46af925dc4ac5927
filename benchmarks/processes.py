"""What a Python process costs."""

import os
import subprocess
import sys
import time


def measured(*arguments: str, status: int = 0) -> tuple[float, float, float]:
    """A process's peak in MB, its seconds of CPU, and its seconds in all."""
    start_s = time.perf_counter()
    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    process = subprocess.Popen([sys.executable, *arguments], **quiet)
    _, ending, usage = os.wait4(process.pid, 0)
    process.returncode = os.waitstatus_to_exitcode(ending)
    if process.returncode != status:
        raise subprocess.CalledProcessError(process.returncode, arguments)
    peak_mb = usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024) / 1e6
    return peak_mb, usage.ru_utime + usage.ru_stime, time.perf_counter() - start_s
