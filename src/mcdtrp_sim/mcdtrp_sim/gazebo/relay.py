"""Gazebo's half of the bridge: relay.py WORLD VEHICLE...

It runs in Gazebo's own Python, which has no ROS, so it imports nothing of ours. It writes the clock
and odometry to standard output and reads velocities from standard input, a line for each message.
"""

import functools
import importlib
import os
import pkgutil
import re
import signal
import sys
import threading
from typing import Any

import gz

CLOCK_PERIOD = 16_000_000  # ns of simulated time
COMMAND_TIMEOUT = 500_000_000  # ns. Gazebo would follow the last command for ever


def bindings(name: str, module: str = "") -> Any:
    """Before Jetty, the packages have their version in their names."""
    found = [info.name for info in pkgutil.iter_modules(gz.__path__)]
    versioned = sorted(package for package in found if re.fullmatch(rf"{name}\d*", package))
    return importlib.import_module(f"gz.{versioned[-1] if versioned else name}{module}")


class Relay:
    def __init__(self, world: str, vehicles: list[str]) -> None:
        self._twist = bindings("msgs", ".twist_pb2").Twist
        self._node = node = bindings("transport").Node()
        self._lock = threading.Lock()
        self._now = 0
        self._commanded: dict[str, int] = {}
        self._publishers = {v: node.advertise(f"/model/{v}/cmd_vel", self._twist) for v in vehicles}
        odometry = bindings("msgs", ".odometry_pb2").Odometry
        for vehicle in vehicles:
            callback = functools.partial(self._on_odometry, vehicle)
            node.subscribe(odometry, f"/model/{vehicle}/odometry", callback)
        node.subscribe(
            bindings("msgs", ".clock_pb2").Clock, f"/world/{world}/clock", self._on_clock
        )

    def command(self, line: str) -> None:
        vehicle, *numbers = line.split()
        twist = self._twist()
        twist.linear.x, twist.linear.y, twist.linear.z, twist.angular.z = map(float, numbers)
        self._commanded[vehicle] = self._now
        self._publishers[vehicle].publish(twist)

    def _on_clock(self, clock: Any) -> None:
        now = clock.sim.sec * 10**9 + clock.sim.nsec
        if abs(now - self._now) >= CLOCK_PERIOD:
            self._now = now
            self._write("clock", now)
            for vehicle, when in list(self._commanded.items()):
                if now - when > COMMAND_TIMEOUT:
                    del self._commanded[vehicle]
                    self._publishers[vehicle].publish(self._twist())

    def _on_odometry(self, vehicle: str, odometry: Any) -> None:
        stamp, at, turn = odometry.header.stamp, odometry.pose.position, odometry.pose.orientation
        linear, angular = odometry.twist.linear, odometry.twist.angular
        pose = at.x, at.y, at.z, turn.x, turn.y, turn.z, turn.w
        twist = linear.x, linear.y, linear.z, angular.z
        self._write(vehicle, stamp.sec * 10**9 + stamp.nsec, *pose, *twist)

    def _write(self, *fields: object) -> None:
        with self._lock:
            os.write(1, (" ".join(map(str, fields)) + "\n").encode())


if __name__ == "__main__":
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    signal.signal(signal.SIGPIPE, signal.SIG_DFL)
    relay = Relay(sys.argv[1], sys.argv[2:])
    for command in sys.stdin:
        relay.command(command)
    os._exit(0)  # a callback during the interpreter's shutdown would crash it
