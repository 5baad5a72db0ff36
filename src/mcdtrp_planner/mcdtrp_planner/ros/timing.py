"""The planner's two aids to telling the time: a watchdog's clock, and each vehicle's skew."""

import time
from collections import deque

LONGEST_STEP = 1.0  # s
LAG_SAMPLES = 25
LAG_TOLERANCE = 0.25  # s. Less than this cannot be told from the network's delay


class Vigil:
    """Steady seconds of listening. A planner that was held up heard nothing, so loses nobody."""

    def __init__(self) -> None:
        self._read_at, self._reading = time.monotonic(), 0.0

    def read(self) -> float:
        previous, self._read_at = self._read_at, time.monotonic()
        self._reading += min(self._read_at - previous, LONGEST_STEP)
        return self._reading


class Skews:
    def __init__(self) -> None:
        self._ages: dict[str, deque[float]] = {}
        self._lags: dict[str, float] = {}

    def clock_lag(self, vehicle: str, age: float) -> float:
        """How far the vehicle's clock is behind, given the apparent age of its latest report.

        The youngest of the recent reports spent the least time on the way. The answer changes only
        in steps, so that one vehicle's times stay consistent with each other.
        """
        ages = self._ages.setdefault(vehicle, deque(maxlen=LAG_SAMPLES))
        ages.append(age)
        if abs(min(ages) - self._lags.setdefault(vehicle, 0.0)) > LAG_TOLERANCE:
            self._lags[vehicle] = min(ages) if abs(min(ages)) > LAG_TOLERANCE else 0.0
        return self._lags[vehicle]
