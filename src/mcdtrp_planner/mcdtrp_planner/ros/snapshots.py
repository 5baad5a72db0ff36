"""The latched messages that tell a monitor all that it needs."""

import math
from array import array
from collections.abc import Callable, Sequence
from itertools import chain, islice

import shapely

from mcdtrp_common.ros.convert import point_to_message
from mcdtrp_msgs import msg
from mcdtrp_planner.dispatch import Dispatcher
from mcdtrp_planner.geometry.partition import Partition
from mcdtrp_planner.records.summary import Summary

BACKLOG_ROWS = 10_000


def partition_message(partition: Partition) -> msg.Partition:
    cells = []
    for cell in partition.cells:
        rings = [
            msg.Ring(x=ring.xy[0], y=ring.xy[1], hole=index > 0)
            for polygon in shapely.get_parts(cell.geometry)
            for index, ring in enumerate(shapely.get_rings(polygon))
        ]
        median = point_to_message(cell.median)
        cells.append(
            msg.Cell(vehicle=cell.vehicle, area=cell.geometry.area, median=median, rings=rings)
        )
    return msg.Partition(cells=cells)


def backlog_message(dispatcher: Dispatcher, class_names: Sequence[str], now: float) -> msg.Backlog:
    agendas = list(enumerate(dispatcher.agendas.values()))
    on_tours = ((stop, index, True) for index, agenda in agendas for stop in agenda.plan)
    queued = ((stop, index, False) for index, agenda in agendas for stop in agenda.unplanned())
    rows = list(islice(chain(on_tours, queued), BACKLOG_ROWS))
    stops = [row[0] for row in rows]
    class_index = {name: index for index, name in enumerate(class_names)}
    return msg.Backlog(
        total=len(dispatcher.ledger.open),
        class_names=list(class_names),
        vehicle_names=list(dispatcher.agendas),
        id=[stop.id for stop in stops],
        x=array("d", [stop.x for stop in stops]),
        y=array("d", [stop.y for stop in stops]),
        age=array("d", [now - stop.arrival for stop in stops]),
        class_index=array("I", [class_index[stop.class_name] for stop in stops]),
        vehicle_index=array("I", [row[1] for row in rows]),
        on_tour=[row[2] for row in rows],
    )


def statistics_message(
    summary: Summary, dispatcher: Dispatcher, is_online: Callable[[str], bool]
) -> msg.Statistics:
    counts = ("arrived", "open", "served", "cancelled", "rejected", "failed")
    message = msg.Statistics(
        cost=_or_nan(summary.cost), **{key: getattr(summary, key) for key in counts}
    )
    for name, entry in summary.classes.items():
        delays = {key: _or_nan(getattr(entry, key)) for key in ("mean", "p95", "p99", "max")}
        message.classes.append(
            msg.ClassStatistics(
                name=name, weight=entry.weight, open=entry.open, served=entry.served, **delays
            )
        )
    for name, agenda in dispatcher.agendas.items():
        status = agenda.link.status
        message.vehicles.append(
            msg.VehicleSummary(
                name=name,
                online=is_online(name),
                fault=status.fault if status else "",
                activity=int(status.activity) if status else 0,
                position=point_to_message(status.position if status else agenda.rest),
                on_tour=len(agenda.plan),
                queued=len(agenda) - len(agenda.plan),
                served=agenda.served,
            )
        )
    return message


def _or_nan(value: float | None) -> float:
    return math.nan if value is None else value
