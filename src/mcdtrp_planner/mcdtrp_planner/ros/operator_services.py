"""The services through which an operator commands the fleet."""

import functools
from collections.abc import Callable
from typing import Any

from mcdtrp_common.protocol import Duty
from mcdtrp_common.ros import convert, qos
from mcdtrp_common.ros.node import FleetNode
from mcdtrp_msgs import srv
from mcdtrp_planner.dispatch import commands
from mcdtrp_planner.journal.desk import Desk

DUTIES = {"pause": Duty.PAUSE, "resume": Duty.WORK, "recall": Duty.RECALL}


def offer_commands(node: FleetNode, desk: Desk, now: Callable[[], float]) -> None:
    dispatcher = desk.dispatcher

    def offer(kind: Any, name: str, command: Callable[[Any], str]) -> None:
        def answer(request: Any, response: Any) -> Any:
            response.reason = desk.confirm(command(request), now())
            response.accepted = not response.reason
            return response

        node.create_service(kind, name, answer)

    def order(duty: Duty, request: Any) -> str:
        return commands.order(dispatcher, request.vehicles, duty)

    def close_zone(request: Any) -> str:
        outline = [convert.point_from_message(corner) for corner in request.outline]
        return commands.close_zone(dispatcher, request.name, outline)

    def cancel(request: Any, response: Any) -> Any:
        response.reason = desk.cancel(request.id, now())
        response.cancelled = not response.reason
        return response

    for name, duty in DUTIES.items():
        offer(srv.CommandVehicles, name, functools.partial(order, duty))
    offer(srv.CloseZone, "close_zone", close_zone)
    offer(srv.OpenZone, "open_zone", lambda request: commands.open_zone(dispatcher, request.name))
    node.create_service(srv.CancelDemand, "cancel_demand", cancel, qos_profile=qos.BURST)
