"""Checks a log against physics, knowing nothing of the code that wrote it."""

import csv
import itertools
import math

SLACK = 1e-6  # s


def read_log(path):
    with path.open(newline="") as file:
        rows = list(csv.DictReader(file))
    for row in rows:
        for key in ("x", "y", "arrival", "service_start", "completion"):
            row[key] = float(row[key]) if row[key] else None
    return rows


def audit(rows, speed, service_time):
    """`service_time` gives a row's hold."""
    ids = [row["id"] for row in rows]
    assert len(set(ids)) == len(ids), "a demand ended twice"
    served = [row for row in rows if row["status"] == "served"]
    assert served
    for row in served:
        assert row["service_start"] >= row["arrival"] - SLACK, "served before it arrived"
        hold = row["completion"] - row["service_start"]
        assert abs(hold - service_time(row)) < SLACK, "the hold is not the service time"
    served.sort(key=lambda row: (row["vehicle"], row["service_start"]))
    for before, after in itertools.pairwise(served):
        if before["vehicle"] == after["vehicle"]:
            gap = after["service_start"] - before["completion"]
            assert gap >= -SLACK, "two were served at a time"
            distance = math.dist((before["x"], before["y"]), (after["x"], after["y"]))
            assert gap >= distance / speed - SLACK, "a vehicle outran its speed"
