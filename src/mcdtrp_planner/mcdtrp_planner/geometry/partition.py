"""The area, split into one cell for each vehicle."""

import functools
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from shapely.geometry.base import BaseGeometry

from mcdtrp_common.demand import Point
from mcdtrp_planner.geometry.bisection import bisect_equally
from mcdtrp_planner.geometry.locator import CellLocator
from mcdtrp_planner.geometry.median import mean_distance, median_within
from mcdtrp_planner.geometry.power_diagram import round_equal_cells


@dataclass(frozen=True)
class Cell:
    vehicle: str
    geometry: BaseGeometry
    median: Point
    classes: tuple[str, ...] = ()  # those that it serves here. Empty: all

    @property
    def mean_distance(self) -> float:
        """From the median to a uniformly random point of the cell."""
        return mean_distance(self.geometry, self.median)


class Partition:
    def __init__(self, cells: Sequence[Cell]) -> None:
        self.cells = tuple(cells)
        self._locator = CellLocator([cell.geometry for cell in cells])

    def owner(self, x: float, y: float, class_name: str = "") -> str | None:
        """The vehicle whose cell holds the point, or None outside the area."""
        index = self._locator.locate(x, y)
        return None if index is None else self.cells[index].vehicle

    def rest(self, vehicle: str) -> Point | None:
        """Where the vehicle waits, or None if it has no cell."""
        return next((cell.median for cell in self.cells if cell.vehicle == vehicle), None)


@functools.lru_cache(maxsize=8)
def partition_equally(
    area: BaseGeometry, vehicles: tuple[tuple[str, Point | None], ...]
) -> Partition:
    """Compact cells of equal area, for (name, start) pairs. A start draws a cell near to it."""
    shapes = _compact_shapes(area, len(vehicles))
    order = _match([start for _, start in vehicles], [median for _, median in shapes])
    return Partition([Cell(name, *shapes[i]) for (name, _), i in zip(vehicles, order, strict=True)])


def _compact_shapes(area: BaseGeometry, count: int) -> list[tuple[BaseGeometry, Point]]:
    """Straight cuts, or the power diagram grown from them: whichever is more compact."""
    pieces = bisect_equally(area, count)
    choices = [pieces]
    if count > 1:
        choices.append(round_equal_cells(area, pieces) or pieces)
    with_medians = [[(shape, median_within(shape)) for shape in shapes] for shapes in choices]
    return min(with_medians, key=lambda cells: sum(mean_distance(*cell) for cell in cells))


def _match(starts: Sequence[Point | None], medians: Sequence[Point]) -> Sequence[int]:
    if not any(starts):
        return range(len(starts))
    from scipy.optimize import linear_sum_assignment

    squared_distances = [
        ((np.array(medians) - start) ** 2).sum(axis=1) if start else np.zeros(len(medians))
        for start in starts
    ]
    return linear_sum_assignment(squared_distances)[1].tolist()
