"""The devices that `device:` and `--device` can name."""

from flipmark.acquisition.devices.base import Device
from flipmark.acquisition.devices.lsl import connect_lsl
from flipmark.acquisition.devices.muse import connect_muse
from flipmark.acquisition.devices.simulated import connect_simulated

DEVICES: dict[str, Device] = {
    "muse": connect_muse,
    "lsl": connect_lsl,
    "simulated": connect_simulated,
}
