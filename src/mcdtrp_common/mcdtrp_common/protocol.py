"""What planner and vehicle tell each other.

Each message is a whole state, never a command, so one that is lost, late or repeated does no harm.
The fields are described in the messages of the same names in `mcdtrp_msgs`.
"""

import uuid
from dataclasses import dataclass
from enum import IntEnum

from mcdtrp_common.demand import Demand, Point


def new_boot_id() -> str:
    """A name for one run of a node."""
    return uuid.uuid4().hex[:12]


class Activity(IntEnum):
    IDLE = 0
    RETURNING = 1
    TRAVELLING = 2
    SERVING = 3
    CHARGING = 4


@dataclass(slots=True)
class Tour:
    vehicle: str
    planner_boot: str
    vehicle_boot: str
    number: int
    stops: tuple[Demand, ...]
    rest: Point
    acknowledged: int


@dataclass(slots=True)
class FinishedStop:
    serial: int
    id: str
    service_start: float | None
    completion: float
    failure: str = ""
    result: str = ""


@dataclass(slots=True)
class VehicleStatus:
    vehicle: str
    vehicle_boot: str
    sequence: int
    planner_boot: str
    tour_number: int
    activity: Activity
    demand_id: str
    position: Point
    yaw: float
    finished: tuple[FinishedStop, ...]
    fault: str = ""
