"""Fits a device's clock to ours, as the straight line that arrival times never undercut."""

from collections import deque

CRYSTAL_SPREAD = 150e-6
CRYSTAL_WINDOW_S = 120.0  # Its rate follows its temperature, so old arrivals are forgotten.

_SLOPE_NOISE_S = 0.003  # How far the promptest arrivals lie above the true line.
_MOST_SPREADS = 5.0


class ClockFit:
    """Maps device time (packets counted, times their nominal period) to the earliest arrival.

    A radio only ever delays a packet, so a least-squares line would follow the congestion.
    The line here is an edge of the arrivals' lower convex hull, which late packets cannot move.

    `drift` (seconds gained per second) is the belief beforehand, and `drift_spread` its
    uncertainty. Arrivals outweigh it as their span grows.
    """

    def __init__(
        self,
        drift: float = 0.0,
        drift_spread: float = CRYSTAL_SPREAD,
        window_s: float = CRYSTAL_WINDOW_S,
    ) -> None:
        self.drift = self._prior_drift = drift
        self._drift_spread, self._window_s = drift_spread, window_s
        self._hull: deque[tuple[float, float]] = deque()  # Device time, and arrival minus that.
        self._lag_at_zero_s = 0.0

    def add(self, device_s: float, arrival_s: float) -> None:
        """Fit the line anew with one more packet. `device_s` must rise from call to call."""
        hull = self._hull
        point = (device_s, arrival_s - device_s)
        while len(hull) > 1 and _slope(hull[-2], hull[-1]) >= _slope(hull[-1], point):
            hull.pop()
        hull.append(point)
        while len(hull) > 2 and hull[1][0] < device_s - self._window_s:
            hull.popleft()
        if len(hull) > 1:
            self.drift = self._fit_drift()
        self._lag_at_zero_s = min(lag_s - self.drift * at_s for at_s, lag_s in hull)

    def arrival_s(self, device_s: float) -> float:
        """Return the earliest time on our clock at which a packet of that time can arrive."""
        return device_s * (1 + self.drift) + self._lag_at_zero_s

    def _fit_drift(self) -> float:
        """Estimate the drift from the hull's middle edge, weighed against the belief before."""
        hull = self._hull
        span_s = min(hull[-1][0] - hull[0][0], self._window_s)
        # Of all lines under the points, the edge at their middle lies closest to them.
        middle_s = hull[-1][0] - span_s / 2
        right = next(i for i in range(1, len(hull)) if hull[i][0] >= middle_s)
        surprise = _slope(hull[right - 1], hull[right]) - self._prior_drift
        limit = _MOST_SPREADS * self._drift_spread
        weight = 1 / (1 + (_SLOPE_NOISE_S / span_s / self._drift_spread) ** 2)
        return self._prior_drift + weight * max(-limit, min(limit, surprise))


def _slope(left: tuple[float, float], right: tuple[float, float]) -> float:
    """Return the slope of the line through two points."""
    return (right[1] - left[1]) / (right[0] - left[0])
