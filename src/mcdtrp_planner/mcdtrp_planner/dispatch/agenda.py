"""One vehicle's demands: those in its queues, and those on its tour."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass

from mcdtrp_common.demand import Demand, Point
from mcdtrp_planner.dispatch.link import VehicleLink
from mcdtrp_planner.policies.base import Policy, Waiting


@dataclass(slots=True, eq=False)
class SolveRequest:
    """Slow work for the shell to do. It hands the result to `Dispatcher.solved`."""

    vehicle: str
    stops: Sequence[Demand]
    route: Callable[[], Sequence[int]]


class Agenda:
    def __init__(self, vehicle: str, rest: Point, class_names: Iterable[str], policy: Policy):
        self.vehicle = vehicle
        self.rest = rest
        self.link = VehicleLink()
        self.tour_number = 0
        self.tour_is_stale = False
        self.plan: deque[Demand] = deque()
        self.served = 0
        self._policy = policy
        self._queues: dict[str, dict[str, Waiting]] = {name: {} for name in class_names}
        self._stops: dict[str, Demand] = {}  # all of them, wherever they stand
        self._solving: SolveRequest | None = None

    def __len__(self) -> int:
        return len(self._stops)

    def unplanned(self) -> Iterator[Demand]:
        planned = {stop.id for stop in self.plan}
        return (stop for stop in self._stops.values() if stop.id not in planned)

    def add(self, stop: Demand) -> None:
        self._stops[stop.id] = stop
        waiting = Waiting(stop.id, stop.class_name, (stop.x, stop.y), stop.arrival)
        self._queues[stop.class_name][stop.id] = waiting

    def remove(self, demand_id: str) -> None:
        stop = self._stops.pop(demand_id)
        if self.plan and self.plan[0] is stop:
            self.plan.popleft()
            self.tour_is_stale = True
        elif self._queues[stop.class_name].pop(demand_id, None) is None:
            self.plan = deque(other for other in self.plan if other is not stop)
            self.tour_is_stale = True

    def plan_next(self, now: float) -> SolveRequest | None:
        """Ask the policy for a tour, if the vehicle is free and a demand waits."""
        if self.plan or self._solving or not self._stops or self.link.status is None:
            return None
        batch = self._policy.next_batch(self._queues, self.link.status.position, now)
        if not batch.demands:
            raise ValueError(f"{type(self._policy).__name__} chose no demand, though some wait")
        stops = []
        for waiting in list(batch.demands):
            del self._queues[waiting.class_name][waiting.id]
            stops.append(self._stops[waiting.id])
        if batch.route is None:
            self.plan.extend(stops)
            self.tour_is_stale = True
        else:
            self._solving = SolveRequest(self.vehicle, stops, batch.route)
        return self._solving

    def adopt(self, request: SolveRequest, order: Sequence[int]) -> bool:
        """Take a solved order. A faulty one gives way to the given order, and returns False."""
        sound = sorted(order) == list(range(len(request.stops)))
        if request is self._solving:
            self._solving = None
            stops = [request.stops[index] for index in order] if sound else request.stops
            # Some may have been cancelled during the solve.
            self.plan.extend([stop for stop in stops if self._stops.get(stop.id) is stop])
            self.tour_is_stale = True
        return sound
