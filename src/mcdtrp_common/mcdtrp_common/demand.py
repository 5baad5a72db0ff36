"""A demand, and how it ends. Units are metres, seconds and radians."""

from dataclasses import dataclass
from enum import IntEnum

Point = tuple[float, float]


@dataclass(slots=True)
class Demand:
    """A job: travel to (x, y) and hold there."""

    id: str
    class_name: str
    x: float
    y: float
    arrival: float
    service_time: float = -1.0  # negative: the class's mean
    yaw: float | None = None
    task: str = ""
    z: float = 0.0
    frame: str = ""  # empty: the fleet's frame


class Ending(IntEnum):
    """The values are those of `mcdtrp_msgs/msg/Outcome`."""

    SERVED = 0
    CANCELLED = 1
    REJECTED = 2
    FAILED = 3


@dataclass(slots=True)
class Outcome:
    """How a demand ended."""

    sequence: int
    demand: Demand
    status: Ending
    completion: float
    service_start: float | None = None
    vehicle: str = ""
    reason: str = ""
    result: str = ""
