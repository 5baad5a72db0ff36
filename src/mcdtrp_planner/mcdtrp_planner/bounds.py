"""What the theory says of a scenario. Costs are in seconds."""

import math
import statistics
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import shapely

from mcdtrp_common.errors import InputError
from mcdtrp_planner.geometry.median import mean_distance_to_nearest
from mcdtrp_planner.scenario import DemandClass, Scenario
from mcdtrp_planner.theory import Model, optimal_p


@dataclass(frozen=True)
class Bounds:
    """At a load of 1 or more no policy is stable, and the figures that depend on it are None."""

    load: float
    factor: int  # 2m²: in heavy load, SQ is within this of the best policy
    p: Mapping[str, float]  # the scenario's
    optimal_p: Mapping[str, float]
    lower_light: float  # service, and a trip from the nearest median
    notes: Sequence[str] = field(default_factory=list)
    lower_any: float | None = None  # Eq. 10
    lower: float | None = None  # the larger of those two
    lower_heavy: float | None = None  # Eq. 5
    sq_upper: float | None = None  # Eq. 12, at the scenario's p
    sq_upper_optimal: float | None = None  # Eq. 12, at the optimal p
    merge_upper: float | None = None
    epoch_queues: Mapping[str, float] | None = None  # Theorem IV.2


def compute_bounds(scenario: Scenario) -> Bounds:
    classes = [entry for entry in scenario.classes if entry.rate > 0]
    if not classes:
        raise InputError("classes: every rate is 0, so there is no delay to bound")
    names = [entry.name for entry in classes]
    speeds = [vehicle.speed for vehicle in scenario.vehicles]
    model = Model(
        rates=[entry.rate for entry in classes],
        weights=_normalised([entry.weight for entry in classes]),
        services=[entry.service.expected for entry in classes],
        area=scenario.area.area,
        vehicles=len(speeds),
        speed=statistics.fmean(speeds),
    )
    p = _normalised([scenario.p[name] for name in names])
    best_p = optimal_p(model.rates, model.weights)
    medians = [cell.median for cell in scenario.partition().cells]
    trip = mean_distance_to_nearest(scenario.area, medians) / max(speeds)
    bounds = Bounds(
        load=scenario.load,
        factor=2 * len(classes) ** 2,
        p=dict(zip(names, p, strict=True)),
        optimal_p=dict(zip(names, best_p, strict=True)),
        lower_light=model.mean_service + trip,
        notes=_departures_from_the_paper(scenario, classes),
    )
    if scenario.overloaded:
        return bounds
    return replace(
        bounds,
        lower_any=model.lower_any(),
        lower=max(model.lower_any(), bounds.lower_light),
        lower_heavy=model.lower_heavy(),
        sq_upper=model.sq_upper(p),
        sq_upper_optimal=model.sq_upper(best_p),
        merge_upper=model.merge_upper(),
        epoch_queues=dict(zip(names, model.epoch_queues(p), strict=True)),
    )


def _normalised(values: Sequence[float]) -> list[float]:
    total = math.fsum(values)
    return [value / total for value in values]


def _departures_from_the_paper(scenario: Scenario, active: Sequence[DemandClass]) -> list[str]:
    area = scenario.area
    departures = {
        "classes with a rate of 0 are left out": len(active) < len(scenario.classes),
        "the speeds differ, so the formulas use their mean": (
            len({vehicle.speed for vehicle in scenario.vehicles}) > 1
        ),
        "the paper assumes a convex area, and this one is not": (
            area.area < 0.99 * shapely.convex_hull(area).area
        ),
        "the formulas assume demands spread evenly in place and time, which a file's need not be": (
            scenario.replay is not None
        ),
    }
    return [note for note, applies in departures.items() if applies]
