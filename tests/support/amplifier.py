"""An amplifier's software as a process that can be killed: `python -m tests.support.amplifier`.

Its arguments are its labels. Each start has a new source id.
"""

import sys

from tests.support.senders import Sender

if __name__ == "__main__":
    with Sender("Amp", labels=sys.argv[1:], levels_uv=0):
        print("Sending", flush=True)
        sys.stdin.read()  # Until its parent goes.
