"""The event simulator: the nodes' own dispatcher and executors, with no ROS and no waiting."""

import gc
import heapq
import math
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

from mcdtrp_common.demand import Demand, Outcome, Point
from mcdtrp_planner.dispatch import Dispatcher
from mcdtrp_planner.policies.base import Policy, Setting
from mcdtrp_planner.records.log import OutcomeLog
from mcdtrp_planner.records.summary import Summary
from mcdtrp_planner.records.tally import Tally
from mcdtrp_planner.scenario import Scenario
from mcdtrp_sim.arrivals import arrivals
from mcdtrp_vehicle.drivers.kinematic import simulated_driver
from mcdtrp_vehicle.executor import TourExecutor

DEFAULT_DEMANDS = 100_000
BOOT = "simulated"


def simulate(
    scenario: Scenario,
    *,
    demands: int | None = None,
    duration: float | None = None,
    log: str | Path | None = None,
    watch: Callable[[Outcome], None] | None = None,
    should_stop: Callable[[], bool] | None = None,
) -> Summary:
    """Stop arrivals after so many demands or seconds, or at the file's end, and serve the rest.

    `watch` sees each outcome. Once `should_stop` is true, what is left stays open.
    """
    if demands is None and duration is None and scenario.replay is None:
        demands = DEFAULT_DEMANDS
    source = arrivals(scenario, demands, duration)
    tally = Tally(scenario.weights)
    sinks: list[Callable[[Outcome], None]] = [tally.add, *filter(None, [watch])]
    simulator = Simulator(scenario, sinks)
    still_open = simulator.dispatcher.ledger.open.values()
    outcome_log = OutcomeLog(Path(log), scenario.files) if log else None
    if outcome_log:
        sinks.append(outcome_log.add)
    try:
        with _rare_collections():
            simulator.run(source, should_stop)
    finally:
        if outcome_log:
            outcome_log.close(still_open)
    return tally.summary(simulator.now, still_open)


@contextmanager
def _rare_collections() -> Iterator[None]:
    """A large fleet keeps many objects alive, and the collector would scan them again and again."""
    thresholds = gc.get_threshold()
    gc.set_threshold(100_000, *thresholds[1:])
    try:
        yield
    finally:
        gc.set_threshold(*thresholds)


class Simulator:
    def __init__(
        self,
        scenario: Scenario,
        sinks: Iterable[Callable[[Outcome], None]],
        policy: Callable[[Setting], Policy] | None = None,
    ) -> None:
        # Only a file can repeat an id. Forgetting drawn ones keeps memory flat.
        remembered = len(scenario.replay or ())
        self.dispatcher = Dispatcher(scenario, BOOT, remembered, policy)
        self.now = 0.0
        self._sinks = sinks
        self._completions: list[tuple[float, str]] = []  # a heap
        starts = scenario.starts()
        self._vehicles = {
            v.name: TourExecutor(v.name, BOOT, simulated_driver(v.settings, starts[v.name]))
            for v in scenario.vehicles
        }
        self._report_all()
        self._settle()

    def run(self, demands: Iterable[Demand], should_stop: Callable[[], bool] | None = None) -> None:
        """Play the demands, which come in order of arrival, until all of them have ended."""
        dispatcher, completions = self.dispatcher, self._completions
        source = iter(demands)
        demand = next(source, None)
        while (demand or completions) and not (should_stop and should_stop()):
            if demand is None or (completions and completions[0][0] <= demand.arrival):
                self.now, name = heapq.heappop(completions)
                vehicle = self._vehicles[name]
                if not vehicle.advance(self.now):
                    continue  # its tour has changed since this was scheduled
                dispatcher.report(vehicle.status(self.now))
            else:
                self.now, together = demand.arrival, 0
                while demand is not None and demand.arrival <= self.now:
                    dispatcher.submit(demand, self.now)
                    demand, together = next(source, None), together + 1
                if together > 1:  # an idle vehicle's place decides where their tour starts
                    self._report_all()
            self._settle()

    def position(self, vehicle: str) -> Point:
        return self._vehicles[vehicle].status(self.now).position

    def _report_all(self) -> None:
        for vehicle in self._vehicles.values():
            self.dispatcher.report(vehicle.status(self.now))

    def _settle(self) -> None:
        """Carry out the dispatcher's decisions. Solves and messages take no time."""
        while True:
            decisions = self.dispatcher.decide(self.now)
            for outcome in decisions.outcomes:
                for sink in self._sinks:
                    sink(outcome)
            for tour in decisions.tours:
                vehicle = self._vehicles[tour.vehicle]
                vehicle.follow(tour, self.now)
                if (completion := vehicle.next_completion) < math.inf:
                    heapq.heappush(self._completions, (completion, tour.vehicle))
            if not decisions.solves:
                return
            for request in decisions.solves:
                if not self.dispatcher.solved(request, request.route()):
                    raise ValueError("the policy's route is not an order of its demands")
