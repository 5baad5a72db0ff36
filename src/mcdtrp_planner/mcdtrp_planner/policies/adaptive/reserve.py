"""The demands of one class that a vehicle's path has no room for."""

import bisect
from collections.abc import Iterator

from mcdtrp_common.demand import Demand

Box = tuple[float, float, float, float]

GRID = 1 << 12


class Reserve:
    """Gives them out along a Hilbert curve, round and round.

    So none is passed over, and the more there are, the closer together those that come next.
    """

    def __init__(self, box: Box) -> None:
        self._west, self._south, east, north = box
        self._scale = (GRID - 1) / max(east - self._west, north - self._south)
        self._stops: dict[str, Demand] = {}
        self._keys: list[tuple[int, str]] = []  # sorted
        self._swept = (0, "")

    def __len__(self) -> int:
        return len(self._stops)

    def __iter__(self) -> Iterator[Demand]:
        return iter(self._stops.values())

    def __contains__(self, demand_id: str) -> bool:
        return demand_id in self._stops

    def add(self, stop: Demand) -> None:
        self._stops[stop.id] = stop
        bisect.insort(self._keys, self._key(stop))

    def remove(self, demand_id: str) -> Demand:
        stop = self._stops.pop(demand_id)
        del self._keys[bisect.bisect_left(self._keys, self._key(stop))]
        return stop

    def take_next(self) -> Demand:
        self._swept = self._keys.pop(bisect.bisect(self._keys, self._swept) % len(self._keys))
        return self._stops.pop(self._swept[1])

    def _key(self, stop: Demand) -> tuple[int, str]:
        x = int((stop.x - self._west) * self._scale) % GRID
        y = int((stop.y - self._south) * self._scale) % GRID
        along, half = 0, GRID // 2
        while half:
            right, up = x >= half, y >= half
            along += half * half * (3 * right ^ up)
            x, y = x % half, y % half
            if not up:
                x, y = (half - 1 - y, half - 1 - x) if right else (y, x)
            half //= 2
        return along, stop.id
