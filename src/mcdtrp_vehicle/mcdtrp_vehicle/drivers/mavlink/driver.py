"""Commands an autopilot, from `arm` until it lands or the pilot takes over."""

import math
import time
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from pymavlink.dialects.v20 import ardupilotmega as mav

from mcdtrp_common.demand import Point
from mcdtrp_vehicle.drivers.mavlink.autopilots import ARM, Autopilot, identify
from mcdtrp_vehicle.drivers.mavlink.link import Command, Link
from mcdtrp_vehicle.drivers.tracking import TrackingDriver
from mcdtrp_vehicle.motion.pose import Pose

if TYPE_CHECKING:
    from mcdtrp_vehicle.node import VehicleNode

PERIOD = 0.05  # s of steady time
STREAM_FIRST = 1.2  # s of setpoints before PX4 is asked for OFFBOARD
AIRBORNE = 0.5  # m above home, where the autopilot does not say
LAYER_TOLERANCE = 0.7  # m
UNKNOWN_HEADING = 65535


@dataclass
class Flight:
    """One spell of control. Only `arm` starts one."""

    first_mode: int
    take_off: Command
    set_speed: Command
    began: float = field(default_factory=time.monotonic)
    was_guided: bool = False
    was_armed: bool = False
    taking_off: bool = False
    in_layer: bool = False
    speed_is_set: bool = False


class MavlinkDriver(TrackingDriver):
    def __init__(self, node: "VehicleNode") -> None:
        super().__init__(node.settings)
        if node.datum is None:
            raise node.bad_setting("datum", "missing: mavlink needs it to place the fleet's frame")
        self._datum = node.datum
        try:
            self._link = Link(node.settings)
        except (OSError, ValueError, ImportError) as error:
            raise node.bad_setting("connection", f"{node.settings.connection}: {error}") from None
        self._flight: Flight | None = None
        self._landing = False
        self._standby = "not armed"
        self._home_height = 0.0  # above the datum
        self._target: Point | None = None
        self._station: Point | None = None
        self._last_setpoint: tuple[Any, float] = (None, -math.inf)
        self._step()
        node.create_steady_timer(PERIOD, self._step)

    def arm(self) -> str:
        if trouble := self._trouble():
            return trouble
        if self._flight is None:
            self._landing, self._station = False, None
            self._flight = Flight(
                self._link.latest("HEARTBEAT").custom_mode,
                Command("take off", mav.MAV_CMD_NAV_TAKEOFF, (*[0] * 6, self._layer_above_home)),
                Command("set the speed", mav.MAV_CMD_DO_CHANGE_SPEED, (1, self._limits.speed, -1)),
            )
            self._link.forget_command()
        return ""

    def land(self) -> str:
        if not self._link.latest("HEARTBEAT"):
            return self._trouble()
        self._release("landed" if self._settings.flies else "not armed")
        self._landing = True
        return ""

    def close(self, now: float) -> None:
        if self._flight:
            self._link.send_zero_velocity()
        self._link.close()

    def update(self, now: float) -> None:
        self._target = self._active_goal(now)
        if not self._settings.flies:
            self._goal_yaw = None  # a rover arrives facing the way that it came
        self._track(now, self._is_within_tolerance() and self._is_at_layer())

    @property
    def _layer_above_home(self) -> float:
        return (self._settings.altitude or 0.0) - self._home_height if self._settings.flies else 0.0

    def _is_at_layer(self) -> bool:
        error = self.altitude - (self._settings.altitude or 0.0)
        return not self._settings.flies or abs(error) <= LAYER_TOLERANCE

    def _step(self) -> None:
        self._link.exchange()
        self._read_position()
        heartbeat, trouble = self._link.latest("HEARTBEAT"), self._trouble()
        autopilot = heartbeat and identify(heartbeat, self._settings.flies)
        self.is_powered_down = bool(heartbeat) and not _is_armed(heartbeat)
        system = self._link.latest("SYS_STATUS")
        has_reading = system and system.battery_remaining >= 0
        self.charge = system.battery_remaining / 100 if has_reading else None
        if autopilot and self._flight:
            self._check_control(self._flight, autopilot, heartbeat)
        if autopilot and self._landing:
            self._pursue_landing(autopilot)
        if trouble and self._flight:
            self._link.send_zero_velocity()  # the way up may still work
            self._station, self._last_setpoint = None, (None, -math.inf)
        if trouble or not (autopilot and self._flight):
            on_the_way_down = self._standby == "landed" and heartbeat and _is_armed(heartbeat)
            self.fault = trouble or ("landing" if on_the_way_down else self._standby)
        else:
            self.fault = self._command(self._flight, autopilot, heartbeat)

    def _trouble(self) -> str:
        heartbeat = self._link.latest("HEARTBEAT")
        if not heartbeat:
            return f"no link to system {self._settings.system_id} on {self._settings.connection}"
        if not identify(heartbeat, self._settings.flies):
            return f"the autopilot is not ArduPilot or PX4 on a {self._settings.base} base"
        position = self._link.latest("GLOBAL_POSITION_INT")
        return "" if position and (position.lat or position.lon) else "no position fix"

    def _read_position(self) -> None:
        position = self._link.latest("GLOBAL_POSITION_INT")
        if not position or not (position.lat or position.lon):
            return
        x, y = self._datum.to_metres(position.lat / 1e7, position.lon / 1e7)
        yaw = self._pose.yaw
        if position.hdg != UNKNOWN_HEADING:
            yaw = math.pi / 2 - math.radians(position.hdg / 100) - self._datum.yaw
        self._pose = Pose(float(x), float(y), yaw)
        if self._datum.alt is not None:  # layers then hold between vehicles on uneven ground
            self._home_height = (position.alt - position.relative_alt) / 1000 - self._datum.alt
        self.altitude = position.relative_alt / 1000 + self._home_height

    def _check_control(self, flight: Flight, autopilot: Autopilot, heartbeat: Any) -> None:
        guided = heartbeat.custom_mode == autopilot.guided_mode
        if not guided and (flight.was_guided or heartbeat.custom_mode != flight.first_mode):
            self._release("the pilot or a failsafe changed the mode: arm to hand control back")
        elif flight.was_armed and not _is_armed(heartbeat):
            self._release("the autopilot disarmed")
        flight.was_guided |= guided
        flight.was_armed |= _is_armed(heartbeat)

    def _command(self, flight: Flight, autopilot: Autopilot, heartbeat: Any) -> str:
        """Do the next thing on the way to working. Return that stage's name, or nothing."""
        flight.in_layer |= flight.was_guided and flight.was_armed and self._is_at_layer()
        # A setpoint would cut ArduPilot's take-off short.
        airborne = self._is_airborne() and not flight.taking_off
        if autopilot.streams or (flight.was_guided and (flight.in_layer or airborne)):
            self._send_setpoint(flight, autopilot)
        if not flight.was_guided:
            if autopilot.streams and time.monotonic() - flight.began < STREAM_FIRST:
                return "arming"
            return self._pursue(autopilot.enter_guided, "arming")
        if not flight.was_armed:
            return self._pursue(ARM, "arming")
        if not flight.in_layer:
            if autopilot.streams or self._is_airborne():
                return "taking off"
            flight.taking_off = True
            return self._pursue(flight.take_off, "taking off")
        if not (autopilot.streams or flight.speed_is_set):
            # One that will not change its speed can still work.
            gave_up = self._link.pursue(flight.set_speed)
            flight.speed_is_set = bool(gave_up) or self._link.accepted is flight.set_speed
        return ""

    def _pursue(self, command: Command, stage: str) -> str:
        if command.id == mav.MAV_CMD_NAV_TAKEOFF and self._link.accepted is command:
            return stage  # rotors take their time to spin up
        if refusal := self._link.pursue(command):
            self._release(refusal)
        return refusal or stage

    def _pursue_landing(self, autopilot: Autopilot) -> None:
        refusal = self._link.pursue(autopilot.land)
        if refusal or self._link.accepted:
            self._landing, self._standby = False, refusal or self._standby

    def _is_airborne(self) -> bool:
        if state := self._link.latest("EXTENDED_SYS_STATE"):
            return state.landed_state > mav.MAV_LANDED_STATE_ON_GROUND
        return self.altitude - self._home_height > AIRBORNE

    def _send_setpoint(self, flight: Flight, autopilot: Autopilot) -> None:
        target = self._target if flight.in_layer else None
        self._station = None if target else self._station or self._pose.point
        setpoint = target or self._station or self._pose.point, self._goal_yaw if target else None
        last, sent_at = self._last_setpoint
        if setpoint != last or time.monotonic() - sent_at >= autopilot.setpoint_period:
            self._last_setpoint = setpoint, time.monotonic()
            (x, y), yaw = setpoint
            heading = yaw if yaw is None else (math.pi / 2 - yaw - self._datum.yaw) % math.tau
            lat, lon = self._datum.to_degrees(x, y)
            self._link.send_position(float(lat), float(lon), self._layer_above_home, heading)

    def _release(self, why: str) -> None:
        self._flight, self._standby = None, why
        self._link.forget_command()


def _is_armed(heartbeat: Any) -> bool:
    return bool(heartbeat.base_mode & mav.MAV_MODE_FLAG_SAFETY_ARMED)
