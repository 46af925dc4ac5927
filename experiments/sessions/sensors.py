"""Which streams beside the EEG the simulated participant stands in for."""

from flipmark.acquisition.simulation.video.body import SENSORS
from flipmark.experiments.definition.model import DeviceSection

_SYNONYMS = {"EDA": "GSR"}


def simulated_sensors(device: DeviceSection) -> tuple[str, ...]:
    asked = {(text or "").upper() for each in device.also_record for text in (each.type, each.name)}
    asked = {_SYNONYMS.get(kind, kind) for kind in asked} | ({"PPG"} if device.ppg else set())
    return tuple(kind for kind in SENSORS if kind in asked)
