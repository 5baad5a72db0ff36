"""Where ArduPilot and PX4 differ."""

import math
from dataclasses import dataclass
from typing import Any

from pymavlink.dialects.v20 import ardupilotmega as mav

from mcdtrp_vehicle.drivers.mavlink.link import Command

SURFACE_TYPES = (mav.MAV_TYPE_GROUND_ROVER, mav.MAV_TYPE_SURFACE_BOAT)
ROTOR_TYPES = (
    *(mav.MAV_TYPE_QUADROTOR, mav.MAV_TYPE_HEXAROTOR, mav.MAV_TYPE_OCTOROTOR),
    *(mav.MAV_TYPE_TRICOPTER, mav.MAV_TYPE_COAXIAL, mav.MAV_TYPE_HELICOPTER),
    *(mav.MAV_TYPE_DECAROTOR, mav.MAV_TYPE_DODECAROTOR),
)

ARM = Command("arm", mav.MAV_CMD_COMPONENT_ARM_DISARM, (1,))
DISARM = Command("disarm", mav.MAV_CMD_COMPONENT_ARM_DISARM, (0,))


@dataclass(frozen=True)
class Autopilot:
    guided_mode: int  # as a heartbeat has it
    enter_guided: Command
    land: Command
    # PX4 needs setpoints before and all through its mode, and takes off by following them.
    streams: bool = False

    @property
    def setpoint_period(self) -> float:
        return 0.1 if self.streams else 1.0


def _mode(name: str, number: int) -> Command:
    parameters = mav.MAV_MODE_FLAG_CUSTOM_MODE_ENABLED, number
    return Command(f"enter {name}", mav.MAV_CMD_DO_SET_MODE, parameters)


COPTER = Autopilot(4, _mode("GUIDED", 4), Command("land", mav.MAV_CMD_NAV_LAND))
ROVER = Autopilot(15, _mode("GUIDED", 15), DISARM)
PX4_LAND = Command("land", mav.MAV_CMD_NAV_LAND, (0, 0, 0, *[math.nan] * 4))  # here, not at 0°, 0°
PX4_COPTER = Autopilot(6 << 16, _mode("OFFBOARD", 6), PX4_LAND, streams=True)
PX4_ROVER = Autopilot(6 << 16, _mode("OFFBOARD", 6), DISARM, streams=True)


def identify(heartbeat: Any, flies: bool) -> Autopilot | None:
    """None unless it is a known autopilot, on the kind of vehicle that the settings describe."""
    if heartbeat.type not in (ROTOR_TYPES if flies else SURFACE_TYPES):
        return None
    return {
        mav.MAV_AUTOPILOT_ARDUPILOTMEGA: COPTER if flies else ROVER,
        mav.MAV_AUTOPILOT_PX4: PX4_COPTER if flies else PX4_ROVER,
    }.get(heartbeat.autopilot)
