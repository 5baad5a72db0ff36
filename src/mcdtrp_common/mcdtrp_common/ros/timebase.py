"""ROS time as plain seconds, for the code that knows no ROS."""

from builtin_interfaces.msg import Time
from rclpy.clock import Clock

NANOSECONDS = 1_000_000_000


def nanoseconds(stamp: Time) -> int:
    return stamp.sec * NANOSECONDS + stamp.nanosec


def to_stamp(time_ns: int) -> Time:
    sec, nanosec = divmod(time_ns, NANOSECONDS)
    return Time(sec=sec, nanosec=nanosec)


class Timebase:
    """Seconds since an origin. A float since 1970 would lose the nanoseconds.

    They never run backwards: when the clock steps back, as a restarted `/clock` does, the origin
    steps with it.
    """

    def __init__(self, clock: Clock, origin_ns: int | None = None) -> None:
        self._clock = clock
        self._latest_ns: int = clock.now().nanoseconds
        self._origin_ns = self._latest_ns if origin_ns is None else origin_ns

    @property
    def origin_ns(self) -> int:
        return self._origin_ns

    def now(self) -> float:
        now_ns = self._clock.now().nanoseconds
        self._origin_ns -= max(0, self._latest_ns - now_ns)
        self._latest_ns = now_ns
        return (now_ns - self._origin_ns) / NANOSECONDS

    def seconds(self, stamp: Time) -> float:
        return (nanoseconds(stamp) - self._origin_ns) / NANOSECONDS

    def stamp(self, seconds: float) -> Time:
        return to_stamp(self._origin_ns + round(seconds * NANOSECONDS))
