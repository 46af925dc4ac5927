"""Keeps the LSL traffic of a test or a benchmark on loopback, and apart from all others'."""

import os
import tempfile
import uuid
from pathlib import Path

_PORTS_EACH = 32


def private_lsl_config(session_id):
    # A resolve probes one range of ports, so processes that run side by side each take their own.
    base_port = 17000 + os.getpid() % 400 * _PORTS_EACH
    return (
        f"[ports]\nIPv6 = disable\nBasePort = {base_port}\nPortRange = {_PORTS_EACH}\n"
        "[multicast]\nResolveScope = machine\nListenAddress = 127.0.0.1\n"
        "MachineAddresses = {127.0.0.1}\n"
        f"[lab]\nKnownPeers = {{127.0.0.1}}\nSessionID = {session_id}\n"
        "[log]\nlevel = -3\n"
    )


def use_private_lsl():
    """For scripts: call before the first use of liblsl."""
    path = Path(tempfile.mkdtemp(prefix="flipmark-lsl-")) / "lsl_api.cfg"
    path.write_text(private_lsl_config(uuid.uuid4().hex))
    os.environ["LSLAPICFG"] = str(path)
