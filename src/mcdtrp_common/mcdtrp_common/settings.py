"""One vehicle's settings: its keys in a scenario, and its node's parameters of the same names."""

import math
from dataclasses import Field, dataclass, field, fields, replace
from typing import Any

from mcdtrp_common.errors import suggest

DRIVER_NAMES = ["kinematic", "cmd_vel", "nav2", "mavlink"]
BASES = ("differential", "holonomic", "multirotor")
POSE_SOURCES = ("odometry", "pose", "pose_with_covariance", "tf")
LINK_LOSS_CHOICES = ("finish", "hold", "home", "land")
MANUAL = "manual"


def _setting(kind: Any, default: Any, about: str, **rules: Any) -> Any:
    return field(default=default, metadata={"kind": kind, "about": about, **rules})


@dataclass(frozen=True)
class VehicleSettings:
    """None stands for a default that depends on other settings: see `completed`."""

    driver: str = _setting(str, "kinematic", "What moves the vehicle", choices=DRIVER_NAMES)
    base: str | None = _setting(str, None, "How it can move", choices=BASES)
    speed: float = _setting(float, 1.0, "Top speed, m/s")
    acceleration: float | None = _setting(float, None, "m/s^2")
    turn_rate: float | None = _setting(float, None, "rad/s")
    response_time: float = _setting(float, 0.4, "Seconds that it takes to follow a command")
    start: tuple[float, ...] | None = _setting(tuple, None, "[x, y], m", length=2)
    capabilities: tuple[str, ...] = _setting(list, (), "What classes may require of it")

    on_link_loss: str = _setting(
        str, "finish", "What it does when cut off from the planner", choices=LINK_LOSS_CHOICES
    )
    home: tuple[float, ...] | None = _setting(tuple, None, "Where it charges: [x, y], m", length=2)
    endurance: float | None = _setting(float, None, "Seconds that a full battery lasts")
    recharge: float | str | None = _setting(float, None, "Seconds to charge", word=MANUAL)
    reserve: float = _setting(float, 0.15, "The share of a battery to come home with", below=1)
    charged_at: float = _setting(float, 0.9, "The reading at which it has charged", most=1)
    battery_topic: str = _setting(str, "", "A sensor_msgs/BatteryState to read")

    tolerance: float | None = _setting(float, None, "Metres from a stop that count as there")
    yaw_tolerance: float = _setting(float, 0.15, "Radians from a stop's yaw that count as there")
    separation: float = _setting(float, 1.0, "Least metres between two vehicles' centres")
    retries: int = _setting(int, 2, "Further attempts at a goal before it fails", least=0)
    retry_delay: float = _setting(float, 1.0, "Seconds between attempts")
    progress_timeout: float = _setting(float, 30.0, "Seconds with no progress that end an attempt")
    stale_after: float | None = _setting(float, None, "Seconds until silence is a fault")
    answer_timeout: float = _setting(float, 3.0, "Seconds to wait for a server or an autopilot")

    service_action: str = _setting(str, "", "A PerformService action to call at each stop")
    service_timeout: float = _setting(float, 600.0, "Seconds until that action is cancelled")

    altitude: float | None = _setting(float, None, "The layer that it flies in, m")
    ceiling: float = _setting(float, 120.0, "The highest layer allowed, m")
    climb_rate: float = _setting(float, 1.5, "m/s")
    auto_arm: bool = _setting(bool, False, "A cmd_vel multirotor takes off unasked")

    robot_namespace: str | None = _setting(str, None, "Where its own topics and actions are")
    origin: tuple[float, ...] | None = _setting(
        tuple, None, "Its own frame's [x, y, yaw] in the fleet's", length=3
    )
    pose_source: str | None = _setting(str, None, "Where its pose is read", choices=POSE_SOURCES)
    odom_topic: str = _setting(str, "odom", "nav_msgs/Odometry")
    pose_topic: str = _setting(str, "amcl_pose", "A localiser's pose")
    robot_frame: str = _setting(str, "map", "The name of its own frame, for Nav2 and TF")
    base_frame: str = _setting(str, "base_link", "The name of its body's frame")
    cmd_vel_topic: str = _setting(str, "cmd_vel", "Where velocities are sent")
    stamped: bool = _setting(bool, False, "Send TwistStamped, not Twist")
    level_commands: bool = _setting(bool, False, "A multirotor's velocities ignore its tilt")
    nav2_action: str = _setting(str, "navigate_to_pose", "The name of Nav2's action")
    nav2_package: str = _setting(str, "nav2_msgs", "The package that defines NavigateToPose")

    connection: str = _setting(str, "udpin:127.0.0.1:14540", "A pymavlink address or serial port")
    baud: int = _setting(int, 921_600, "For a serial port", least=1)
    system_id: int = _setting(int, 1, "The autopilot's MAVLink system", least=1, most=255)

    @property
    def flies(self) -> bool:
        if self.base is not None:
            return self.base == "multirotor"
        return self.altitude is not None or self.driver == "mavlink"

    @property
    def is_ideal(self) -> bool:
        """It is the paper's vehicle, which starts, stops and turns at once."""
        return self.driver == "kinematic" and self.acceleration is None and self.turn_rate is None

    @property
    def availability(self) -> float:
        """The share of its time that is not spent charging, where that is known."""
        if self.endurance is None or not isinstance(self.recharge, float):
            return 1.0
        usable = self.endurance * (1 - self.reserve)
        return usable / (usable + self.recharge)

    def completed(self, name: str) -> "VehicleSettings":
        """With every default filled in that applies to this vehicle."""
        by_gps = self.driver == "mavlink"
        pose_source = self.pose_source or (
            "pose_with_covariance" if self.driver == "nav2" else "odometry"
        )
        # Odometry counts from where the robot was switched on.
        odometry_origin = self.start if pose_source == "odometry" else None
        defaults = {
            "base": "multirotor" if self.flies else "differential",
            "acceleration": None if self.is_ideal else 2.0 if self.flies else 1.0,
            "turn_rate": None if self.is_ideal else 1.5,
            "tolerance": 2.0 if by_gps else 0.5 if self.driver == "nav2" else 0.25,
            "stale_after": 3.0 if by_gps else 1.0,
            "altitude": 10.0 if self.flies else None,
            "robot_namespace": name,
            "pose_source": pose_source,
            "origin": (*(odometry_origin or (0.0, 0.0)), 0.0),
        }
        missing: Any = {key: value for key, value in defaults.items() if getattr(self, key) is None}
        return replace(self, **missing)

    def conflict(self) -> tuple[str, str] | None:
        """A key that does not fit the others, and why."""
        if self.altitude is not None and self.altitude > self.ceiling:
            return "altitude", f"{self.altitude:g} m is above the ceiling of {self.ceiling:g} m"
        if self.driver == "nav2" and self.flies:
            return "driver", "nav2 drives on the ground, but this vehicle flies"
        has_reading = bool(self.battery_topic) or self.driver == "mavlink"
        if self.endurance is not None and self.recharge is None and not has_reading:
            return "recharge", "missing: with an endurance, give the seconds to charge, or manual"
        if self.recharge is not None and self.endurance is None and not has_reading:
            return "endurance", "missing: recharge needs it, or a battery_topic"
        if self.charged_at <= self.reserve:
            return "charged_at", f"{self.charged_at:g} is not above the reserve, {self.reserve:g}"
        if self.on_link_loss == "land" and not self.flies:
            return "on_link_loss", "this vehicle does not fly, so it cannot land"
        return None


SETTINGS: dict[str, Field[Any]] = {entry.name: entry for entry in fields(VehicleSettings)}


def check_setting(name: str, value: Any) -> Any:
    """The value as its setting's type. Raises ValueError with the cause."""
    rules = SETTINGS[name].metadata
    kind = rules["kind"]
    if kind is str:
        if not isinstance(value, str | int):
            raise ValueError("expected text")
        if "choices" in rules and value not in rules["choices"]:
            raise ValueError(f"unknown value {value!r}. {suggest(str(value), rules['choices'])}")
        return str(value)
    if kind is bool:
        if str(value).lower() not in ("true", "false"):
            raise ValueError(f"expected true or false, got {value!r}")
        return str(value).lower() == "true"
    if kind is tuple:
        if isinstance(value, str) or not hasattr(value, "__len__") or len(value) != rules["length"]:
            raise ValueError(f"expected {rules['length']} numbers: {rules['about']}")
        return tuple(map(_finite, value))
    if kind is list:
        names = [value] if isinstance(value, str) else value
        if not isinstance(names, list | tuple) or not all(isinstance(n, str | int) for n in names):
            raise ValueError("expected a list of names")
        return tuple(map(str, names))
    if "word" in rules and isinstance(value, str) and value.isalpha():
        if value != rules["word"]:
            raise ValueError(f"expected a number or {rules['word']}, got {value!r}")
        return value
    number = _finite(value)
    if kind is float:
        if number <= 0:
            raise ValueError(f"must be greater than 0, got {value!r}")
        if number >= rules.get("below", math.inf) or number > rules.get("most", math.inf):
            raise ValueError(f"expected a share from 0 to 1, got {value!r}")
        return number
    if not (number.is_integer() and rules["least"] <= number <= rules.get("most", math.inf)):
        span = f"from {rules['least']}" + (f" to {rules['most']}" if "most" in rules else "")
        raise ValueError(f"expected a whole number {span}, got {value!r}")
    return int(number)


def _finite(value: Any) -> float:
    try:
        number = math.nan if isinstance(value, bool) else float(value)
    except (TypeError, ValueError):
        number = math.nan
    if not math.isfinite(number):
        raise ValueError(f"must be a finite number, got {value!r}")
    return number
