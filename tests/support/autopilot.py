"""A stand-in for ArduPilot and PX4, over UDP. It is not an autopilot, but it refuses what they do.

From their source: position targets count only in GUIDED or OFFBOARD; ArduCopter stops on a target
with some position bits masked, ignores targets until a take-off, and refuses a second take-off;
PX4 refuses OFFBOARD without a stream and leaves it when the stream stops; neither arms with no fix.
"""

import contextlib
import math
import socket
import threading
import time

from pymavlink.dialects.v20 import ardupilotmega as mav

METRES_PER_DEGREE = 111_320
SPEED, STEP = 25.0, 0.02
OFFBOARD, PX4_HOLD, PX4_LAND = 6 << 16, 4 << 16 | 3 << 24, 4 << 16 | 6 << 24
# Vehicle type, autopilot, and the modes: the first, the guided one, the pilot's, and landing.
KINDS = {
    "copter": (mav.MAV_TYPE_QUADROTOR, mav.MAV_AUTOPILOT_ARDUPILOTMEGA, 0, 4, 5, 9),
    "rover": (mav.MAV_TYPE_GROUND_ROVER, mav.MAV_AUTOPILOT_ARDUPILOTMEGA, 4, 15, 0, None),
    "px4": (mav.MAV_TYPE_QUADROTOR, mav.MAV_AUTOPILOT_PX4, PX4_HOLD, OFFBOARD, 3 << 16, PX4_LAND),
}


class StandIn:
    def __init__(self, kind, lat, lon, home_altitude=50.0, system=7):
        self.kind, self.lat, self.lon, self.height, self.heading = kind, lat, lon, 0.0, 0.0
        self._type, self._make, self.mode, self.guided, self.pilots, self._land = KINDS[kind]
        self.has_fix = self.talks = True
        self.armed = False
        self.battery = -1  # per cent; -1: not measured
        self.lose_ack_of = set()
        self.commands, self.targets = [], []
        self._home_altitude, self._system = home_altitude, system
        self._goal, self._streams_position, self._last_target = None, False, -math.inf
        self._socket = socket.socket(type=socket.SOCK_DGRAM)
        self._socket.bind(("127.0.0.1", 0))
        self._socket.setblocking(False)
        with socket.socket(type=socket.SOCK_DGRAM) as free:
            free.bind(("127.0.0.1", 0))
            self.port = free.getsockname()[1]
        self._mav = mav.MAVLink(self, system, mav.MAV_COMP_ID_AUTOPILOT1)
        self._stranger = mav.MAVLink(self, system + 1, mav.MAV_COMP_ID_AUTOPILOT1)
        self._stop = threading.Event()
        self._thread = threading.Thread(target=self._run)

    def __enter__(self):
        self._thread.start()
        return self

    def __exit__(self, *_):
        self._stop.set()
        self._thread.join()
        self._socket.close()

    def write(self, data):
        if self.talks:
            self._socket.sendto(data, ("127.0.0.1", self.port))

    def _run(self):
        while not self._stop.wait(STEP):
            with contextlib.suppress(OSError):
                while True:
                    for message in self._mav.parse_buffer(self._socket.recv(4096)) or ():
                        if getattr(message, "target_system", None) == self._system:
                            self._hear(message)
            self._move()
            self._report()

    def _hear(self, message):
        if message.get_type() == "COMMAND_LONG":
            self.commands.append(message.command)
            result = mav.MAV_RESULT_ACCEPTED if self._obey(message) else mav.MAV_RESULT_FAILED
            if message.command in self.lose_ack_of:
                self.lose_ack_of.remove(message.command)
            else:
                self._mav.command_ack_send(message.command, result)
        elif message.get_type() == "SET_POSITION_TARGET_GLOBAL_INT":
            self.targets.append(message)
            self._last_target = time.monotonic()
            grounded = self.kind == "copter" and self.height == 0
            if self.mode == self.guided and self.armed and not grounded:
                usable = message.coordinate_frame == 6 and not message.type_mask & 0b111
                place = message.lat_int / 1e7, message.lon_int / 1e7, message.alt
                self._goal = place if usable else None
                if not message.type_mask & 1024:
                    self.heading = math.degrees(message.yaw)

    def _obey(self, message):
        command = message.command
        if command == mav.MAV_CMD_SET_MESSAGE_INTERVAL:
            self._streams_position |= message.param1 == mav.MAVLINK_MSG_ID_GLOBAL_POSITION_INT
        elif command == mav.MAV_CMD_DO_SET_MODE:
            if self.kind == "px4" and time.monotonic() - self._last_target > 0.5:
                return False
            self.mode = int(message.param2) << (16 if self.kind == "px4" else 0)
        elif command == mav.MAV_CMD_COMPONENT_ARM_DISARM:
            if not self.has_fix:
                self._mav.statustext_send(mav.MAV_SEVERITY_CRITICAL, b"Arm: Need Position Estimate")
                return False
            self.armed = message.param1 == 1
        elif command == mav.MAV_CMD_NAV_TAKEOFF:
            if self.kind != "copter" or not self.armed or self.mode != self.guided or self.height:
                return False
            self._goal = self.lat, self.lon, message.param7
        elif command == mav.MAV_CMD_NAV_LAND and self._land:
            self.mode = self._land
        else:
            return command == mav.MAV_CMD_DO_CHANGE_SPEED
        return True

    def _move(self):
        if self.mode == OFFBOARD and time.monotonic() - self._last_target > 1.0:
            self.mode = PX4_HOLD
        if self.mode == self._land:
            self.height = max(0.0, self.height - SPEED * STEP)
            self.armed = self.height > 0
        if self.mode != self.guided or not self.armed:
            self._goal = None
        if self._goal:
            here = self.lat, self.lon, self.height
            scale = METRES_PER_DEGREE, METRES_PER_DEGREE * math.cos(math.radians(self.lat)), 1
            left = math.hypot(
                *((b - a) * s for a, b, s in zip(here, self._goal, scale, strict=True))
            )
            share = min(1, SPEED * STEP / (left or 1))
            moved = (a + share * (b - a) for a, b in zip(here, self._goal, strict=True))
            self.lat, self.lon, self.height = moved

    def _report(self):
        flags = mav.MAV_MODE_FLAG_CUSTOM_MODE_ENABLED | mav.MAV_MODE_FLAG_SAFETY_ARMED * self.armed
        self._mav.heartbeat_send(self._type, self._make, flags, self.mode, mav.MAV_STATE_ACTIVE)
        # Another vehicle on the same radio, which the driver must not listen to.
        self._stranger.heartbeat_send(self._type, self._make, 0, self.pilots, mav.MAV_STATE_ACTIVE)
        self._mav.sys_status_send(0, 0, 0, 0, 0, -1, self.battery, 0, 0, 0, 0, 0, 0)
        if self._streams_position:
            place = round(self.lat * 1e7), round(self.lon * 1e7)
            heights = round(1000 * (self._home_altitude + self.height)), round(1000 * self.height)
            heading = round(100 * self.heading) % 36000
            self._mav.global_position_int_send(0, *place, *heights, 0, 0, 0, heading)
