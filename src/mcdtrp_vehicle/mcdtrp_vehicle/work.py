"""What a vehicle does at a stop."""

import math
from typing import NamedTuple, Protocol

from mcdtrp_common.demand import Demand


class Done(NamedTuple):
    completion: float
    failure: str = ""
    result: str = ""


class Work(Protocol):
    """`arrival` is since when the vehicle has been at the stop, or else lies in the future."""

    @property
    def began(self) -> float | None:
        """When the service first started."""

    def due(self, stop: Demand, arrival: float) -> float:
        """When it will be done. Infinite where that is not known."""

    def poll(self, stop: Demand, arrival: float, now: float) -> Done | None: ...

    def progress(self, stop: Demand, arrival: float, now: float) -> float:
        """From 0 to 1."""

    def reset(self) -> None:
        """Abandon what is under way, and be ready for another stop."""


class TimedHold:
    """Holds for the service time. Time spent off the spot does not count."""

    def __init__(self) -> None:
        self.reset()

    def reset(self) -> None:
        self.began: float | None = None
        self._held = 0.0  # in earlier spells
        self._spell = (math.inf, math.inf)  # the current one: its start, and the last poll in it

    def due(self, stop: Demand, arrival: float) -> float:
        return arrival + (stop.service_time - self._held)

    def progress(self, stop: Demand, arrival: float, now: float) -> float:
        held = self._held + max(0.0, now - arrival)
        return min(1.0, held / stop.service_time) if stop.service_time else 0.0

    def poll(self, stop: Demand, arrival: float, now: float) -> Done | None:
        start, last = self._spell
        if arrival != start and start < math.inf:
            self._held += last - start
            self._spell = (math.inf, math.inf)
        if arrival > now:
            return None
        self._spell = (arrival, now)
        if self.began is None:
            self.began = arrival
        completion = self.due(stop, arrival)
        return Done(completion) if completion <= now else None
