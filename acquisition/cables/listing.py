"""Lists this computer's ports."""

import sys
from pathlib import Path

from serial.tools import list_ports


def ports() -> dict[str, str]:
    """Return each serial port with what is plugged into it, and on Linux each parallel port."""
    found = {
        port.device: "" if port.description in ("n/a", port.name) else port.description
        for port in sorted(list_ports.comports())
    }
    parallel = sorted(Path("/dev").glob("parport*")) if sys.platform == "linux" else []
    return found | dict.fromkeys(map(str, parallel), "parallel")


def ports_seen() -> str:
    """List the ports, in a sentence."""
    named = [f"{name} ({what})" if what else name for name, what in ports().items()]
    return (
        f"This computer's ports: {', '.join(named)}." if named else "This computer shows no port."
    )
