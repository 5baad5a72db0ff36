"""What the arrival of a vehicle's reports tells: that it is there, and how its clock stands."""

import time
from collections import deque

LAG_SAMPLES = 25
LAG_TOLERANCE = 0.25  # s. Less than this cannot be told from the network's delay


class Presence:
    def __init__(self, silence_limit: float) -> None:
        self._silence_limit = silence_limit
        self._last_heard: dict[str, float] = {}
        self._ages: dict[str, deque[float]] = {}
        self._lags: dict[str, float] = {}

    def hear(self, vehicle: str) -> None:
        self._last_heard[vehicle] = time.monotonic()

    def is_online(self, vehicle: str) -> bool:
        heard = self._last_heard.get(vehicle)
        return heard is not None and time.monotonic() - heard < self._silence_limit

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
