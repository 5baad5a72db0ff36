"""A scenario, checked and ready to use. Units are metres and seconds."""

import functools
import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray
from shapely.geometry.base import BaseGeometry

from mcdtrp_common.datum import Datum
from mcdtrp_common.demand import Point
from mcdtrp_common.errors import InputError, suggest
from mcdtrp_common.settings import VehicleSettings
from mcdtrp_planner.geometry.partition import Partition, partition_equally
from mcdtrp_planner.geometry.shapes import UniformSampler
from mcdtrp_planner.policies import POLICIES
from mcdtrp_planner.readers.demand_file import DemandTable
from mcdtrp_planner.scenario.keep_outs import KeepOut, KeepOutRule, default_clearance
from mcdtrp_planner.scenario.service import ServiceLaw

if TYPE_CHECKING:
    from mcdtrp_planner.geometry.routing import Router


@dataclass(frozen=True)
class DemandClass:
    name: str
    rate: float  # 1/s, over the whole area
    weight: float  # the weights sum to 1
    service: ServiceLaw
    requires: tuple[str, ...] = ()  # capabilities
    max_delay: float | None = None


@dataclass(frozen=True)
class FleetRules:
    """When the planner stops counting on a vehicle, and how much work it takes on."""

    lost_after: float  # s of steady time
    fault_grace: float  # s of steady time
    max_failures: int  # in a row
    bench_time: float
    max_backlog: int


@dataclass(frozen=True)
class Vehicle:
    name: str
    given: VehicleSettings  # as the scenario has them, with its altitude layer
    copy_of: str = ""  # in a resized fleet: keep-outs that name that vehicle stop this one too

    @property
    def settings(self) -> VehicleSettings:
        return self.given.completed(self.name)

    @property
    def speed(self) -> float:
        return self.given.speed

    @property
    def start(self) -> Point | None:
        """None: a simulated vehicle starts at its cell's median."""
        start = self.given.start
        return (start[0], start[1]) if start else None

    def can_serve(self, demand_class: DemandClass) -> bool:
        return set(demand_class.requires) <= set(self.given.capabilities)


@dataclass(frozen=True)
class Scenario:
    area: BaseGeometry
    vehicles: tuple[Vehicle, ...]
    classes: tuple[DemandClass, ...]
    p: Mapping[str, float]  # the chance that SQ draws each class
    rules: FleetRules
    policy: str = "sq"
    solver: str = "local"
    replay: DemandTable | None = None
    datum: Datum | None = None
    frame: str = "map"
    seed: int = 0
    files: tuple[Path, ...] = ()  # those that it was read from
    notices: tuple[str, ...] = ()  # what loading repaired or left out
    keep_out_rules: tuple[KeepOutRule, ...] = ()
    clearance: float | None = None  # None: each vehicle's default

    @functools.cached_property
    def keep_outs(self) -> tuple[KeepOut, ...]:
        """Those that stop any of the fleet."""
        found = []
        for rule in self.keep_out_rules:
            names = tuple(v.name for v in self.vehicles if rule.stops(v.copy_of or v.name, v.given))
            if names:
                everyone = len(names) == len(self.vehicles)
                found.append(KeepOut(rule.name, rule.shape, () if everyone else names))
        return tuple(found)

    def rules_stopping(self, vehicle: Vehicle) -> list[KeepOutRule]:
        name = vehicle.copy_of or vehicle.name
        return [rule for rule in self.keep_out_rules if rule.stops(name, vehicle.given)]

    def clearance_of(self, vehicle: Vehicle) -> float:
        return default_clearance(vehicle.given) if self.clearance is None else self.clearance

    def router(self, vehicle: Vehicle, closed: tuple[BaseGeometry, ...] = ()) -> "Router | None":
        """Around the vehicle's keep-outs and the closed zones. None where there are neither."""
        obstacles = (*(rule.shape for rule in self.rules_stopping(vehicle)), *closed)
        if not obstacles:
            return None
        from mcdtrp_planner.geometry.routing import router_around  # numba is slow to import

        return router_around(obstacles, self.clearance_of(vehicle))

    def demand_places(self, count: int, rng: np.random.Generator) -> NDArray[np.float64]:
        """A (count, 2) sample of the places where demands are expected."""
        return UniformSampler(self.area).draw(rng, count)

    @property
    def work_rate(self) -> float:
        """Seconds of service that arrive each second."""
        return math.fsum(entry.rate * entry.service.expected for entry in self.classes)

    @property
    def load(self) -> float:
        """ρ: the share of each vehicle's time that service alone takes."""
        return self.work_rate / math.fsum(v.given.availability for v in self.vehicles)

    @property
    def overloaded(self) -> bool:
        return round(self.load, 9) >= 1

    @property
    def weights(self) -> dict[str, float]:
        return {entry.name: entry.weight for entry in self.classes}

    @property
    def warnings(self) -> list[str]:
        """All that the user should know before running it."""
        if not self.overloaded:
            return list(self.notices)
        needed = math.floor(round(self.work_rate, 9)) + 1
        overload = (
            f"the load is {self.load:.2f}: at 1 or more, queues grow without end. "
            f"At least {needed} vehicles are needed, and the fleet has {len(self.vehicles)}"
        )
        return [*self.notices, overload]

    def partition(self, vehicles: tuple[Vehicle, ...] | None = None) -> Partition:
        """The cells of the fleet, or of some vehicles, each near its cell in the whole fleet's."""
        whole = partition_equally(self.area, tuple((v.name, v.start) for v in self.vehicles))
        if vehicles is None or vehicles == self.vehicles:
            return whole
        medians = {cell.vehicle: cell.median for cell in whole.cells}
        places = tuple((v.name, medians.get(v.name, v.start)) for v in vehicles)
        return partition_equally(self.area, places)

    def starts(self) -> dict[str, Point]:
        """Where each simulated vehicle begins."""
        cells = zip(self.vehicles, self.partition().cells, strict=True)
        return {vehicle.name: vehicle.start or cell.median for vehicle, cell in cells}

    def with_driver(self, driver: str) -> "Scenario":
        """The same vehicles, ground or air, all under one driver."""
        vehicles = (
            replace(v, given=replace(v.given, driver=driver, base=v.settings.base))
            for v in self.vehicles
        )
        return replace(self, vehicles=tuple(vehicles))

    def overridden(self, *, seed: int | None = None, policy: str | None = None) -> "Scenario":
        if policy is not None and policy not in POLICIES:
            raise InputError(f"unknown policy {policy!r}. {suggest(policy, POLICIES)}")
        return replace(self, seed=self.seed if seed is None else seed, policy=policy or self.policy)
