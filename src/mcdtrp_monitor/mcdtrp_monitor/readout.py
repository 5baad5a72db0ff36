"""The planner's `statistics` message as plain values."""

import math
from typing import Any

from mcdtrp_common.protocol import Activity
from mcdtrp_common.ros.timebase import NANOSECONDS, nanoseconds
from mcdtrp_msgs import msg
from mcdtrp_planner.records.summary import ClassSummary, Summary

PHASES = ("starting", "running", "draining", "stopped")


def summary_of(message: msg.Statistics) -> Summary:
    start = nanoseconds(message.start)
    return Summary(
        elapsed=(nanoseconds(message.header.stamp) - start) / NANOSECONDS if start else 0.0,
        cancelled=message.cancelled,
        rejected=message.rejected,
        failed=message.failed,
        classes={
            entry.name: ClassSummary(
                entry.weight,
                entry.open,
                entry.served,
                *(
                    None if math.isnan(v) else v
                    for v in (entry.mean, entry.p95, entry.p99, entry.max)
                ),
            )
            for entry in message.classes
        },
    )


def vehicles_of(message: msg.Statistics) -> list[dict[str, Any]]:
    return [
        {
            "name": vehicle.name,
            "state": Activity(vehicle.activity).name.lower() if vehicle.online else "offline",
            "fault": vehicle.fault if vehicle.online else "",
            "position": [vehicle.position.x, vehicle.position.y],
            "on_tour": vehicle.on_tour,
            "queued": vehicle.queued,
            "served": vehicle.served,
        }
        for vehicle in message.vehicles
    ]
