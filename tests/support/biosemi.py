"""BDF files as ActiView writes them, with made-up signals."""

import edfio
import numpy as np

from flipmark.devices import get_profile

LABELS = list(get_profile("cap22").eeg_labels)
_SYSTEM_FLAGS = 0x1C0000
_DIGITAL = (-(2**23), 2**23 - 1)


def write_bdf(path, signals, rate_hz, triggers, idle=0):
    """`signals` are label → (values, unit); `triggers` are second → code."""
    status = np.full(len(next(iter(signals.values()))[0]), _SYSTEM_FLAGS + idle, float)
    for second, code in triggers.items():
        status[round(second * rate_hz) :][:4] += code
    channels = [
        edfio.BdfSignal(values, rate_hz, label=label, physical_dimension=unit)
        for label, (values, unit) in signals.items()
    ]
    channels.append(edfio.BdfSignal(status, rate_hz, label="Status", physical_range=_DIGITAL))
    edfio.Bdf(channels).write(path)
    return path


def viewer_signals(seed, seconds, rate_hz, unlocked_s=(), labels=LABELS):
    """Noise and one source that all channels share, but for the 10 s from each `unlocked_s`."""
    random = np.random.default_rng(seed)
    times_s = np.arange(seconds * rate_hz) / rate_hz
    source = random.normal(0, 10, times_s.size)
    for start_s in unlocked_s:
        source[(times_s >= start_s) & (times_s < start_s + 10)] = 0
    signals = {
        label: (5000 + weight * source + random.normal(0, 10, times_s.size), "uV")
        for label, weight in zip(labels, np.linspace(-1, 1, len(labels)), strict=True)
    }
    rises = sum(np.tanh(times_s - start_s - 5) for start_s in unlocked_s)
    signals["GSR1"] = 5000 + 300 * rises + random.normal(0, 1, times_s.size), "nS"
    signals["Plet"] = 1000 * np.exp(-3 * (1.2 * times_s % 1)), "uV"  # 72 a minute.
    return signals
