"""Wraps liblsl: its clock, how far discovery reaches, and outlets made from our headers."""

import os
import re
import time
from collections.abc import Callable
from pathlib import Path

import pylsl

from flipmark.clocks import offset_s
from flipmark.errors import InputError
from flipmark.streams import StreamHeader

# Destroying an outlet discards what it has not sent yet.
LINGER_S = 0.5
INLET_BUFFER_S = 360
_DAY_S = 86_400.0

_QUIET = "[log]\nlevel = -3\n"
# Room for five seconds of samples would be set aside at once. It still grows when it is needed.
_LEAN = "[tuning]\nInletBufferReserveMs = 250\n"
_CONFIGS = {
    "local": _QUIET
    + _LEAN
    + "[ports]\nIPv6 = disable\n"
    + "[multicast]\nResolveScope = machine\nListenAddress = 127.0.0.1\n"
    + "MachineAddresses = {127.0.0.1}\n"
    + "[lab]\nKnownPeers = {127.0.0.1}\n",
    "lab": _QUIET + _LEAN,
}
_network: str | None = None


def lsl_clock_s() -> float:
    """Read the clock on which every sample and marker is stamped.

    Returns
    -------
    float
        LSL's local time, in seconds.
    """
    return float(pylsl.local_clock())


def is_unix_time(stamp_s: float) -> bool:
    """Tell whether a stamp is in Unix time. LSL's clock counts from the last boot instead."""
    return abs(stamp_s - time.time()) < _DAY_S


def unix_offset_s() -> float:
    """Return what turns this computer's Unix time into LSL time, which LSL's offsets do not."""
    return offset_s(time.time, lsl_clock_s)


def poll_until(condition: Callable[[], bool], timeout_s: float) -> None:
    """Wait until `condition` holds, or for `timeout_s`, since liblsl calls nothing back."""
    deadline_s = time.monotonic() + timeout_s
    while not condition() and time.monotonic() < deadline_s:
        time.sleep(0.02)


def use_network(network: str | None = None) -> str:
    """Set the reach of discovery, before liblsl's first use, and return the one in force.

    A config file of the user's own wins. None keeps what is set, or else takes `local`.
    """
    global _network
    if network is not None and network not in _CONFIGS:
        raise InputError(f"There is no network '{network}'. Use 'local' or 'lab'.")
    if _network is None:
        path = _users_config()
        if content := _quiet_and_lean(path) if path else _CONFIGS[network or "local"]:
            pylsl.set_config_content(content)
        _network = network or "local"
    elif network not in (None, _network):
        raise InputError(
            f"LSL already uses the '{_network}' network, and reads its settings only once. "
            f"Start a new Python process to use '{network}'."
        )
    return _network


def _users_config() -> Path | None:
    """Return the LSL config file that liblsl would read, if the user has one."""
    named = os.environ.get("LSLAPICFG")
    if named and not Path(named).is_file():
        # liblsl would only log this, and then multicast to the whole network.
        raise InputError(f"LSLAPICFG names {named}, which is not a file. Correct it or unset it.")
    usual = (Path(), Path.home() / "lsl_api", Path("/etc/lsl_api"))
    paths = [Path(named)] if named else [folder / "lsl_api.cfg" for folder in usual]
    return next(filter(Path.is_file, paths), None)


def _quiet_and_lean(path: Path) -> str | None:
    """Return the user's config with no log and a small reserve, or None to have it read as it is.

    liblsl logs an error whenever a sender closes, so every normal end would look like a fault.
    A config that asks for a log file, or for more than errors, gets what it asks for.
    """
    try:
        lines = path.read_text(encoding="utf-8-sig").splitlines()
    except (OSError, UnicodeDecodeError):
        return None
    kept, section = [], ""
    for line in lines:
        key, _, value = (part.strip() for part in line.partition("="))
        section = key if key.startswith("[") else section
        if section == "[log]" and key == "file" and value:
            return None
        if section != "[log]" or key != "level":  # liblsl refuses a key that is given twice.
            kept.append(line)
        elif not re.match(r"-[23]\b", value):
            return None
    is_tuned = any("InletBufferReserveMs" in line for line in kept)
    return "\n".join([*kept, _QUIET, *[_LEAN] * (not is_tuned)])


def open_outlet(header: StreamHeader, token: str = "") -> pylsl.StreamOutlet:
    """Publish a stream on LSL, for as long as the outlet is kept.

    Parameters
    ----------
    header : StreamHeader
        What the stream is.
    token : str, optional
        Makes the source id ``NAME-TOKEN``. By default it is the header's, or else the name.

    Returns
    -------
    pylsl.StreamOutlet
        Takes the samples, each with its time in seconds on `lsl_clock_s`.
    """
    use_network()
    info = pylsl.StreamInfo(
        header.name,
        header.type,
        header.channel_count,
        header.nominal_rate_hz,
        header.channel_format,
        f"{header.name}-{token}" if token else header.source_id or header.name,
    )
    for key, text in header.desc.items():
        info.desc().append_child_value(key, text)
    if header.channels:
        channels = info.desc().append_child("channels")
        for channel in header.channels:
            entry = channels.append_child("channel")
            entry.append_child_value("label", channel.label)
            entry.append_child_value("unit", channel.unit)
            entry.append_child_value("type", channel.type)
    return pylsl.StreamOutlet(info)


def outlet_uid(outlet: pylsl.StreamOutlet) -> str:
    """Return the id by which another process can find exactly this outlet.

    Parameters
    ----------
    outlet : pylsl.StreamOutlet
        What `open_outlet` returned.

    Returns
    -------
    str
        For `streams_by_uid`.
    """
    return str(outlet.get_info().uid())


def make_inlet(info: pylsl.StreamInfo, buffer_s: int = INLET_BUFFER_S) -> pylsl.StreamInlet:
    """Make an inlet that has not subscribed yet, and in which `buffer_s` of samples can wait."""
    # liblsl's own recovery is silent, and can jump to a twin of the stream.
    return pylsl.StreamInlet(info, buffer_s, recover=False, as_numpy=True)


def open_inlet(info: pylsl.StreamInfo, timeout_s: float) -> pylsl.StreamInlet:
    """Subscribe to a stream, or raise pylsl's TimeoutError or LostError, both RuntimeErrors."""
    inlet = make_inlet(info)
    inlet.open_stream(timeout_s)
    return inlet
