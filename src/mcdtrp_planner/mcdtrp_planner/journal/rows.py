"""Demands and outcomes, to and from the journal's rows."""

import json
import math
from collections.abc import Sequence
from typing import Any

from mcdtrp_common.demand import Demand, Ending, Outcome
from mcdtrp_planner.dispatch.custody import Claim, Failure

Row = Sequence[Any]


def demand_row(d: Demand) -> Row:
    yaw = None if d.yaw is None else repr(d.yaw)
    return d.id, d.class_name, d.x, d.y, d.arrival, d.service_time, yaw, d.task, d.z, d.frame


def demand_of(row: Row) -> Demand:
    demand_id, class_name, *numbers, yaw, task, z, frame = row
    x, y, arrival, service, z = (math.nan if value is None else value for value in (*numbers, z))
    return Demand(demand_id, class_name, x, y, arrival, service, yaw and float(yaw), task, z, frame)


def outcome_row(o: Outcome) -> Row:
    ending = o.status.name.lower(), o.completion, o.service_start, o.vehicle, o.reason, o.result
    return o.sequence, *demand_row(o.demand), *ending


def outcome_of(row: Row) -> Outcome:
    return Outcome(row[0], demand_of(row[1:11]), Ending[row[11].upper()], *row[12:])


def claim_row(claim: Claim) -> Row:
    return claim.holder, *(json.dumps(h) if h else "[]" for h in (claim.offered, claim.failures))


def claim_of(row: Row) -> Claim:
    holder, offered, failures = row
    return Claim(holder, json.loads(offered), [Failure(*entry) for entry in json.loads(failures)])
