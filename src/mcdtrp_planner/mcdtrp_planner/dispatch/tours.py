"""Writes a vehicle's tour: the start of its plan, with its lease and its ways around keep-outs."""

import math
from collections.abc import Sequence
from itertools import islice
from typing import TYPE_CHECKING

from mcdtrp_common.demand import Demand, Point
from mcdtrp_common.protocol import Leg, Routes, Tour, VehicleStatus
from mcdtrp_planner.dispatch.custody import Custody
from mcdtrp_planner.dispatch.fleet import Fleet
from mcdtrp_planner.dispatch.member import Member

if TYPE_CHECKING:
    from mcdtrp_planner.geometry.routing import Router

TOUR_WINDOW = 32  # stops in a published tour; a longer plan is shown as the vehicle gets through it

Legs = dict[tuple[Point, Point], Leg]


class TourWriter:
    def __init__(self, fleet: Fleet, custody: Custody, boot: str, lease: float) -> None:
        self._fleet, self._custody, self._boot, self._lease = fleet, custody, boot, lease
        self._last_legs: dict[str, tuple[object, Legs]] = {}

    def write(self, member: Member, status: VehicleStatus, steady: float) -> Tour:
        stops, rest = tuple(islice(member.plan, TOUR_WINDOW)), member.rest
        granted, routes = self._custody.grant(member, stops), None
        if granted < len(member.plan):
            stops, rest = stops[:granted], None  # there is work to come, so it waits where it is
        if member.router:
            stops, rest, routes = self._route(member, member.router, status, stops, rest)
        member.tour_is_stale, member.toured_at = False, steady
        member.tour_number += 1
        self._custody.note_tour(member, stops, steady + self._lease)
        return Tour(
            member.name,
            self._boot,
            status.vehicle_boot,
            member.tour_number,
            stops,
            rest,
            member.link.acknowledged,
            member.duty,
            status.sequence,
            self._lease,
            routes,
            member.charge_due,
            member.charge_cleared,
            member.former_charge,
        )

    def _route(
        self,
        member: Member,
        router: "Router",
        status: VehicleStatus,
        stops: Sequence[Demand],
        rest: Point | None,
    ) -> tuple[tuple[Demand, ...], Point | None, Routes]:
        here, home = member.position, status.profile.home
        may_go_home = status.charge is not None or self._lease < math.inf
        basis = self._fleet.map_number, may_go_home and home
        last_basis, known = self._last_legs.get(member.name, (None, {}))
        known = known if basis == last_basis else {}
        if rest is None and not stops and member.is_working and router.blocks(here):
            rest = here
        rest = rest and router.nearest_free(rest, here)
        legs: Legs = {}
        ordered, start = [], here
        for goal in [*((stop.x, stop.y) for stop in stops), *([rest] if rest else [])]:
            leg = known.get((start, goal))
            if leg is None:
                if (via := router.path(start, goal)) is None:
                    rest = None
                    break
                leg = Leg(start, via, (may_go_home and router.path(goal, home)) or ())
            legs[start, goal], start = leg, goal
            ordered.append(leg)
        self._last_legs[member.name] = basis, legs
        home_via = router.path(here, home) if may_go_home or member.duty else None
        way_home = None if home_via is None else Leg(here, home_via)
        # A real vehicle never stands quite still, and a simulated one needs no slack.
        tolerance = member.vehicle.settings.tolerance if self._lease < math.inf else 0.0
        slack = 0.0 if not tolerance or member.vehicle.given.is_ideal else tolerance
        routes = Routes(tuple(ordered), way_home, self._fleet.map_number, slack)
        return tuple(stops[: len(ordered)]), rest, routes
