"""Takes demands and vehicles' reports, and decides tours and outcomes."""

import random
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from itertools import count, islice

from mcdtrp_common.demand import Demand, Ending, Outcome
from mcdtrp_common.protocol import FinishedStop, Tour, VehicleStatus
from mcdtrp_planner.dispatch.agenda import Agenda, SolveRequest
from mcdtrp_planner.dispatch.intake import find_fault
from mcdtrp_planner.dispatch.ledger import Ledger, Receipt
from mcdtrp_planner.policies import POLICIES
from mcdtrp_planner.policies.base import Policy, Setting
from mcdtrp_planner.scenario import Scenario, Vehicle

TOUR_WINDOW = 32  # stops in a published tour; a longer plan is shown as the vehicle gets through it
REMEMBERED_OUTCOMES = 100_000


@dataclass(slots=True)
class Decisions:
    """Record the outcomes before sending the tours, which acknowledge them."""

    outcomes: list[Outcome]
    tours: list[Tour]
    solves: list[SolveRequest]


class Dispatcher:
    """Tell it any number of events, then call `decide`."""

    def __init__(
        self,
        scenario: Scenario,
        boot: str,
        remembered: int = REMEMBERED_OUTCOMES,
        policy: Callable[[Setting], Policy] | None = None,
    ) -> None:
        self.partition = scenario.partition()
        self.ledger = Ledger(remembered)
        self._boot = boot
        self._frame = scenario.frame
        self._mean_service = {entry.name: entry.service.expected for entry in scenario.classes}
        self._made_ids = (f"{boot}-{number}" for number in count(1))
        make_policy = policy or POLICIES[scenario.policy]
        self.agendas = {
            vehicle.name: Agenda(
                vehicle.name,
                cell.median,
                self._mean_service,
                make_policy(self._setting(scenario, vehicle)),
            )
            for vehicle, cell in zip(scenario.vehicles, self.partition.cells, strict=True)
        }
        self._holders: dict[str, Agenda] = {}
        self._touched: dict[str, Agenda] = {}
        self._outcomes: list[Outcome] = []

    def submit(self, demand: Demand, now: float) -> Receipt:
        if not demand.id:
            demand = replace(demand, id=next(i for i in self._made_ids if i not in self.ledger))
        elif demand.id in self.ledger:
            return self.ledger.answer_repeat(demand)
        self.ledger.open[demand.id] = demand
        fault = find_fault(demand, self._mean_service, self._frame)
        owner = None if fault else self.partition.owner(demand.x, demand.y)
        if owner is None:
            reason = fault or f"({demand.x:g}, {demand.y:g}) is outside the area"
            self._outcomes.append(self.ledger.end(demand.id, Ending.REJECTED, now, reason))
            return Receipt(False, demand.id, reason)
        if demand.service_time < 0:
            demand = replace(demand, service_time=self._mean_service[demand.class_name])
        agenda = self._holders[demand.id] = self._touched[owner] = self.agendas[owner]
        agenda.add(demand)
        return Receipt(True, demand.id)

    def reject(self, demand: Demand, reason: str, now: float) -> None:
        """End a new demand at once, for a reason of the shell's. A known one is left alone."""
        if demand.id not in self.ledger:
            demand = replace(demand, id=demand.id or next(self._made_ids))
            self.ledger.open[demand.id] = demand
            self._outcomes.append(self.ledger.end(demand.id, Ending.REJECTED, now, reason))

    def cancel(self, demand_id: str, now: float) -> str:
        """Return why the demand cannot be cancelled, or nothing."""
        if demand_id in self._holders:
            self._end(demand_id, Ending.CANCELLED, now)
            return ""
        outcome = self.ledger.outcome_of(demand_id)
        if outcome is None:
            return "no demand has this id"
        already = outcome.status is Ending.CANCELLED
        return "" if already else f"it has already ended: {outcome.status.name.lower()}"

    def report(self, status: VehicleStatus) -> None:
        """Hear from a vehicle of the fleet."""
        agenda = self.agendas[status.vehicle]
        link, previous = agenda.link, agenda.link.status
        is_current = link.hear(status)
        for stop in status.finished:
            # Even a former run of the vehicle has done the work that it reports.
            if self._holders.get(stop.id) is agenda:
                self._finish(agenda, stop)
            if is_current and stop.serial > link.acknowledged:
                link.acknowledged, agenda.tour_is_stale = stop.serial, True
        if is_current and (
            previous is None
            or previous.vehicle_boot != status.vehicle_boot
            or status.planner_boot != self._boot
        ):
            agenda.tour_is_stale = True
        if agenda.tour_is_stale:
            self._touched[agenda.vehicle] = agenda

    def solved(self, request: SolveRequest, order: Sequence[int]) -> bool:
        """Hear the result of a request. Say whether it was a sound order."""
        agenda = self._touched[request.vehicle] = self.agendas[request.vehicle]
        return agenda.adopt(request, order)

    def decide(self, now: float) -> Decisions:
        decisions = Decisions(self._outcomes, [], [])
        self._outcomes = []
        for agenda in self._touched.values():
            if request := agenda.plan_next(now):
                decisions.solves.append(request)
            if agenda.tour_is_stale and (tour := self._next_tour(agenda)):
                decisions.tours.append(tour)
        self._touched.clear()
        return decisions

    def _next_tour(self, agenda: Agenda) -> Tour | None:
        status = agenda.link.status
        if status is None:
            return None
        agenda.tour_is_stale = False
        agenda.tour_number += 1
        # While a solve is under way there is work to come, so the vehicle waits where it is.
        rest = status.position if not agenda.plan and len(agenda) else agenda.rest
        return Tour(
            agenda.vehicle,
            self._boot,
            status.vehicle_boot,
            agenda.tour_number,
            tuple(islice(agenda.plan, TOUR_WINDOW)),
            rest,
            agenda.link.acknowledged,
        )

    def _finish(self, agenda: Agenda, stop: FinishedStop) -> None:
        # A vehicle's clock may lag a little, but service cannot start before the arrival.
        start = stop.completion if stop.service_start is None else stop.service_start
        early = max(0.0, self.ledger.open[stop.id].arrival - start)
        status = Ending.FAILED if stop.failure else Ending.SERVED
        outcome = self._end(stop.id, status, stop.completion + early, stop.failure)
        outcome.service_start = None if stop.service_start is None else start + early
        outcome.vehicle, outcome.result = agenda.vehicle, stop.result
        agenda.served += not stop.failure

    def _end(self, demand_id: str, status: Ending, when: float, reason: str = "") -> Outcome:
        agenda = self._holders.pop(demand_id)
        agenda.remove(demand_id)
        self._touched[agenda.vehicle] = agenda
        outcome = self.ledger.end(demand_id, status, when, reason)
        self._outcomes.append(outcome)
        return outcome

    def _setting(self, scenario: Scenario, vehicle: Vehicle) -> Setting:
        return Setting(
            rate={entry.name: entry.rate for entry in scenario.classes},
            weight=scenario.weights,
            mean_service=self._mean_service,
            p=scenario.p,
            speed=vehicle.speed,
            solver=scenario.solver,
            random=random.Random(f"{scenario.seed}/{vehicle.name}"),
        )
