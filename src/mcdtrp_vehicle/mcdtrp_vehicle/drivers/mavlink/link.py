"""The connection to one autopilot: its latest telemetry, and commands that await their ACK."""

import contextlib
import math
import time
from dataclasses import dataclass
from typing import Any

from pymavlink import mavutil
from pymavlink.dialects.v20 import ardupilotmega as mav

from mcdtrp_common.settings import VehicleSettings

HEARTBEAT_PERIOD = 1.0  # s
TELEMETRY = {
    mav.MAVLINK_MSG_ID_GLOBAL_POSITION_INT: 10,
    mav.MAVLINK_MSG_ID_EXTENDED_SYS_STATE: 2,
    mav.MAVLINK_MSG_ID_SYS_STATUS: 1,
}

# Type masks: a set bit ignores a field.
POSITION_ONLY, POSITION_AND_YAW, VELOCITY_ONLY = 3576, 2552, 3527


@dataclass(frozen=True)
class Command:
    purpose: str  # completes "the autopilot refused to ..."
    id: int
    parameters: tuple[float, ...] = ()


class Link:
    def __init__(self, settings: VehicleSettings) -> None:
        self._settings = settings
        self._port = mavutil.mavlink_connection(settings.connection, baud=settings.baud)
        # A codec of our own, since pymavlink picks its default protocol from the environment.
        self._mav = mav.MAVLink(self._port, settings.system_id, mav.MAV_COMP_ID_ONBOARD_COMPUTER)
        self._mav.robust_parsing = True
        self._target = settings.system_id, mav.MAV_COMP_ID_AUTOPILOT1
        self._latest: dict[str, tuple[Any, float]] = {}
        self._beat_at = self._sent_at = -math.inf
        self._pending: Command | None = None
        self._asked = False
        self._sends = 0
        self._result: int | None = None

    def latest(self, kind: str) -> Any:
        """The last message of a kind, unless it is stale."""
        message, heard = self._latest.get(kind, (None, -math.inf))
        return message if time.monotonic() - heard <= (self._settings.stale_after or 0.0) else None

    def exchange(self) -> None:
        with contextlib.suppress(OSError):  # silence shows as a lost link
            while data := self._port.recv(4096):
                for message in self._mav.parse_buffer(data) or ():
                    self._hear(message)
        if time.monotonic() - self._beat_at >= HEARTBEAT_PERIOD:
            self._beat_at = time.monotonic()
            kind = mav.MAV_TYPE_ONBOARD_CONTROLLER, mav.MAV_AUTOPILOT_INVALID
            self._send("heartbeat", *kind, 0, 0, mav.MAV_STATE_ACTIVE)
            # Once the autopilot is there, and again whenever it has forgotten, as after a reboot.
            if not (self._asked and self.latest("GLOBAL_POSITION_INT")):
                self._asked = bool(self.latest("HEARTBEAT"))
                for message_id, rate in TELEMETRY.items():
                    self._send_command(
                        mav.MAV_CMD_SET_MESSAGE_INTERVAL, (message_id, 1e6 / rate), 0
                    )

    @property
    def accepted(self) -> Command | None:
        return self._pending if self._result == mav.MAV_RESULT_ACCEPTED else None

    def forget_command(self) -> None:
        self._pending = None

    def pursue(self, command: Command) -> str:
        """Call it until the command's effect shows. It returns why to give up, or nothing.

        A refusal counts only after the time-out: the repeat of a command whose ACK was lost may be
        refused just because the first one worked.
        """
        if command is not self._pending:
            self._pending, self._sends, self._result, self._sent_at = command, 0, None, -math.inf
        if time.monotonic() - self._sent_at < self._settings.answer_timeout:
            return ""
        if self._result == mav.MAV_RESULT_ACCEPTED:
            return f"the autopilot agreed to {command.purpose}, but did not"
        if self._result not in (None, mav.MAV_RESULT_TEMPORARILY_REJECTED):
            said = self._latest.get("STATUSTEXT", (None, -math.inf))
            detail = f": {said[0].text}" if said[1] >= self._sent_at else ""
            return f"the autopilot refused to {command.purpose}{detail}"
        if self._sends > self._settings.retries:
            verb = "did not answer the command" if self._result is None else "refused"
            return f"the autopilot {verb} to {command.purpose}"
        self._send_command(command.id, command.parameters, self._sends)
        self._sends, self._result, self._sent_at = self._sends + 1, None, time.monotonic()
        return ""

    def send_position(self, lat: float, lon: float, height: float, heading: float | None) -> None:
        """The height is above home, and the heading is in radians, clockwise from north."""
        mask = POSITION_ONLY if heading is None else POSITION_AND_YAW
        self._send_target(mask, round(lat * 1e7), round(lon * 1e7), height, heading or 0.0)

    def send_zero_velocity(self) -> None:
        self._send_target(VELOCITY_ONLY, 0, 0, 0.0, 0.0)

    def close(self) -> None:
        self._port.close()

    def _hear(self, message: Any) -> None:
        if (message.get_srcSystem(), message.get_srcComponent()) != self._target:
            return
        self._latest[message.get_type()] = message, time.monotonic()
        if message.get_type() == "COMMAND_ACK" and self._pending:
            is_ours = message.target_component in (0, mav.MAV_COMP_ID_ONBOARD_COMPUTER)
            if is_ours and message.command == self._pending.id:
                if message.result == mav.MAV_RESULT_IN_PROGRESS:
                    self._sent_at = time.monotonic()
                else:
                    self._result = message.result

    def _send_target(self, mask: int, lat: int, lon: int, height: float, heading: float) -> None:
        frame = mav.MAV_FRAME_GLOBAL_RELATIVE_ALT_INT
        target = (*self._target, frame, mask, lat, lon, height, *[0.0] * 6, heading, 0.0)
        self._send("set_position_target_global_int", 0, *target)

    def _send_command(self, command: int, parameters: tuple[float, ...], repeat: int) -> None:
        padded = (*parameters, *[0.0] * (7 - len(parameters)))
        self._send("command_long", *self._target, command, min(repeat, 255), *padded)

    def _send(self, kind: str, *fields: float) -> None:
        with contextlib.suppress(OSError):
            getattr(self._mav, f"{kind}_send")(*fields)
