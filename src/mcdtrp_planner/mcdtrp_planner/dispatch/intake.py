"""What makes a demand fit to serve."""

import math
from collections.abc import Collection
from dataclasses import replace
from typing import Any

from mcdtrp_common.demand import Demand
from mcdtrp_common.limits import MAX_ID_LENGTH, MAX_TASK_LENGTH


def find_fault(demand: Demand, class_names: Collection[str], frame: str) -> str:
    """Why the demand cannot be served wherever it lies, or nothing."""
    if len(demand.id) > MAX_ID_LENGTH:
        return f"its id is longer than the limit of {MAX_ID_LENGTH} characters"
    if len(demand.task) > MAX_TASK_LENGTH:
        return f"its task is longer than the limit of {MAX_TASK_LENGTH:,} characters"
    if demand.class_name not in class_names:
        return f"unknown class {demand.class_name[:80]!r}: the classes are {', '.join(class_names)}"
    if demand.frame and demand.frame != frame:
        return f"its frame is {demand.frame[:80]!r}, but the fleet's frame is {frame!r}"
    if not (math.isfinite(demand.x) and math.isfinite(demand.y) and math.isfinite(demand.z)):
        return "its position is not finite: a coordinate is NaN or infinite"
    if not math.isfinite(demand.service_time):
        return "its service time is not finite: it is NaN or infinite"
    if demand.yaw is not None and not math.isfinite(demand.yaw):
        return "its yaw is not finite: it is NaN or infinite"
    return ""


def clip(demand: Demand) -> Demand:
    """Cut texts to just past their limits, so that a demand that is rejected stays small."""
    limits = {"id": MAX_ID_LENGTH} | dict.fromkeys(("task", "class_name", "frame"), MAX_TASK_LENGTH)
    texts: dict[str, Any] = {
        key: text[:limit] + "…"
        for key, limit in limits.items()
        if len(text := getattr(demand, key)) > limit
    }
    return replace(demand, **texts) if texts else demand
