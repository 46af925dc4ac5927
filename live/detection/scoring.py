"""Runs the live decoder, which reads EEG from LSL, publishes scores and reports detections."""

import hashlib
import math
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pylsl
from numpy.typing import NDArray

from flipmark.acquisition.child import ParentLink, lower_priority
from flipmark.acquisition.devices import DEVICES
from flipmark.acquisition.discovery import describe, no_samples_error, streams_by_uid
from flipmark.acquisition.lsl import (
    is_unix_time,
    lsl_clock_s,
    open_outlet,
    outlet_uid,
    unix_offset_s,
)
from flipmark.analysis.studies.surprise import Detector, load_detector
from flipmark.analysis.studies.surprise.detection.stream import RESTART_AFTER_S, Scored
from flipmark.devices.layout import channel_key, signal_layout
from flipmark.live.detection.reconnecting import ReconnectingSubscription
from flipmark.streams import SCORES, StreamHeader

_POLL_S, _REPORT_S = 0.02, 0.5
_FIRST_SAMPLES_S, _FIRST_SAMPLES_TIMEOUT_S = 1.0, 15.0
_NICENESS = 5


class LiveScorer:
    """Scores a stream, read as the loader will: by the session's labels, unit and latency."""

    def __init__(
        self,
        detector: Detector,
        header: StreamHeader,
        device: Mapping[str, Any],
        first_values: NDArray[Any],
    ) -> None:
        """Check that the stream fits the detector, and find its columns and its unit."""
        layout = signal_layout(header, device)
        labels = [layout.labels[column] for column in layout.eeg_columns]
        detector.check_fit(f"The stream '{header.name}'", labels, header.nominal_rate_hz)
        keys = list(map(channel_key, layout.labels))
        self._columns = [keys.index(channel_key(label)) for label in detector.channels]
        self._uv_per_unit = 1e6 * layout.volts_per_unit(first_values)[0][self._columns]
        self._latency_s = layout.latency_s
        self._detector, self._stream = detector, detector.stream()
        self._last_s = -math.inf

    def feed(self, values: NDArray[Any], stamps_s: NDArray[np.float64], offset_s: float) -> Scored:
        """Score new samples, shape (n_samples, n_channels), in the stream's own unit.

        `offset_s` is LSL's estimate of this machine's clock minus the sender's.
        """
        offset_s = unix_offset_s() if is_unix_time(stamps_s[-1]) else offset_s
        times_s = stamps_s + offset_s - self._latency_s
        if abs(times_s[0] - self._last_s) > RESTART_AFTER_S:
            self._stream = self._detector.stream()  # The step across a gap is no response.
        self._last_s = times_s[-1]
        return self._stream.feed(values[:, self._columns] * self._uv_per_unit, times_s)


def score_eeg(link: ParentLink, model: str, eeg_uid: str, device: dict[str, Any]) -> None:
    """Score an EEG stream until the session stops it. This is the decoder's process."""
    detector = load_detector(model)
    (info,) = streams_by_uid([eeg_uid])
    feed = ReconnectingSubscription(info)
    first_values = _first_values(link, feed, info)
    assert feed.header
    scorer = LiveScorer(detector, feed.header, device, first_values)
    outlet = open_outlet(SCORES, eeg_uid)
    lower_priority(_NICENESS)  # On a busy machine, the frames come first.
    reported_s = lsl_clock_s()
    link.report(
        ready=True,
        reported_s=reported_s,
        scores_uid=outlet_uid(outlet),
        details=_details(Path(model), detector),
        warnings=_warnings(detector, device, info),
    )
    while not link.stopping.wait(_POLL_S):
        for values, stamps_s in feed.pull():
            times_s, scores, is_detection = scorer.feed(values, stamps_s, feed.offset_s)
            for at in np.flatnonzero(is_detection):
                link.report(detection={"eeg_stamp": times_s[at], "score": scores[at]})
            if len(scores):
                outlet.push_chunk(np.column_stack([scores, is_detection]), times_s.tolist())
        if lsl_clock_s() - reported_s > _REPORT_S:
            link.report(reported_s=(reported_s := lsl_clock_s()))


def _first_values(
    link: ParentLink, feed: ReconnectingSubscription, info: pylsl.StreamInfo
) -> NDArray[Any]:
    """Wait for enough samples to tell their unit by, where the stream states none."""
    chunks: list[NDArray[Any]] = []
    deadline_s = lsl_clock_s() + _FIRST_SAMPLES_TIMEOUT_S
    while sum(map(len, chunks)) < _FIRST_SAMPLES_S * info.nominal_srate():
        if link.stopping.wait(_POLL_S) or lsl_clock_s() > deadline_s:
            raise no_samples_error([info])
        chunks += [values for values, _ in feed.pull()]
    return np.concatenate(chunks)


def _details(model: Path, detector: Detector) -> dict[str, Any]:
    """Describe the model, for `detector` in `session/start`."""
    return {
        "model": model.name,
        "sha256": hashlib.sha256(model.read_bytes()).hexdigest(),
        "channels": detector.channels,
        "threshold": detector.threshold,
    }


def _warnings(detector: Detector, device: Mapping[str, Any], info: pylsl.StreamInfo) -> list[str]:
    """Warn if a model of simulated EEG is used on a person."""
    is_simulated = getattr(DEVICES.working().get(device["kind"]), "is_simulated", False)
    if is_simulated or not detector.details.simulated:
        return []
    return [
        f"The model was trained on simulated EEG, so its detections in {describe(info)} "
        "mean little. Train it on recordings of people."
    ]
