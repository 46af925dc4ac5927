"""A photodiode on the top left corner of a virtual screen, with a known delay."""

import sys
import time

import pylsl

from tests.support.screen import map_pixels

RATE_HZ = 1000.0

if __name__ == "__main__":
    corner, delay_s = map_pixels(sys.argv[1])[3, 3], float(sys.argv[2])
    outlet = pylsl.StreamOutlet(
        pylsl.StreamInfo("Photodiode", "Light", 1, RATE_HZ, "float32", "pd")
    )
    print("shining", flush=True)
    due_s, level = pylsl.local_clock(), 0.0
    while True:
        time.sleep(0.0005)
        before, level, now_s = level, float(corner[1]), pylsl.local_clock()
        while due_s <= now_s:
            # Light lowers the signal, as with many real sensors.
            outlet.push_sample(
                [300 - (level if now_s - due_s < 1 / RATE_HZ else before)], due_s + delay_s
            )
            due_s += 1 / RATE_HZ
