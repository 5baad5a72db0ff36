"""A careful client: it sends each demand until the planner has promised to serve it."""

import contextlib
import random
import sqlite3
import time

from rclpy.qos import QoSProfile

from mcdtrp_msgs import srv
from support.probe import demand

RESEND_AFTER = 2.0  # s
IN_FLIGHT = 50


class Submitter:
    def __init__(self, probe):
        self.accepted = set()
        self.wanted = 0  # raise it, and that many are sent
        self._client = probe.node.create_client(
            srv.SubmitDemand, "submit_demand", qos_profile=QoSProfile(depth=1000)
        )
        self._sent_at = {}
        probe.node.create_timer(0.05, self._send)

    def _send(self):
        waiting = [str(n) for n in range(self.wanted) if str(n) not in self.accepted]
        for name in waiting[:IN_FLIGHT] if self._client.service_is_ready() else ():
            if time.monotonic() - self._sent_at.get(name, 0) > RESEND_AFTER:
                self._sent_at[name], rng = time.monotonic(), random.Random(name)
                class_name = rng.choice(["urgent", "routine"])
                message = demand(name, class_name, rng.uniform(0, 100), rng.uniform(0, 100))
                future = self._client.call_async(srv.SubmitDemand.Request(demand=message))
                future.add_done_callback(self._hear)

    def _hear(self, future):
        if future.result().accepted:
            self.accepted.add(future.result().id)


def journalled(state):
    """The outcomes as (sequence, id, status, vehicle), read as an outside program would."""
    with contextlib.closing(
        sqlite3.connect(f"file:{state}/journal.sqlite?mode=ro", uri=True)
    ) as db:
        return db.execute("SELECT sequence, id, status, vehicle FROM outcomes").fetchall()


def check_one_outcome_each(state, submitter, heard):
    rows = journalled(state)
    assert [row[0] for row in rows] == list(range(1, submitter.wanted + 1))
    assert {row[1] for row in rows} == submitter.accepted
    assert {row[2] for row in rows} == {"served"}
    published = [(outcome.sequence, outcome.demand.id) for outcome in heard]
    assert published and len(set(published)) == len(published)
    assert set(published) <= {row[:2] for row in rows}
