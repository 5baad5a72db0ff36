"""The planner node under load, with its journal on. Name parts to run only those."""

import contextlib
import os
import random
import sqlite3
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import rclpy
import yaml
from rclpy.qos import QoSProfile
from rclpy.serialization import serialize_message

from harness import Verdicts

sys.path.append(str(Path(__file__).parents[1] / "tests"))
from mcdtrp_msgs import msg, srv
from support.isolation import isolate
from support.probe import Probe, demand
from support.processes import Processes, wait_for
from support.scenarios import scenario_keys

BURST = 10_000
DEEP = QoSProfile(depth=2 * BURST)

BARE_PEER = f"""
import sys, time, rclpy
from mcdtrp_msgs import msg, srv
rclpy.init()
node, heard = rclpy.create_node("bare", namespace=sys.argv[1]), []
def hear(_):
    heard.append(time.perf_counter())
    if len(heard) == {BURST}:
        print(heard[-1] - heard[0], flush=True)
node.create_subscription(msg.Demand, "bare", hear, {2 * BURST})
node.create_service(srv.SubmitDemand, "bare_submit", lambda request, response: response)
rclpy.spin(node)
"""


class Bench:
    def __init__(self, folder, probe, processes):
        self.folder, self.probe, self.processes = folder, probe, processes
        self._rng = random.Random(0)

    def start(self, nodes, **keys):
        scenario = self.folder / "scenario.yaml"
        if keys:
            scenario.write_text(yaml.safe_dump(scenario_keys(**keys)))
        there = "--namespace", self.probe.namespace, "--state", self.folder
        process = self.processes.up(scenario, "--only", nodes, *there)
        wait_for(lambda: "running" in process.stderr, f"{nodes[:20]} to start", 300)
        return process

    def start_peer(self):
        return self.processes.start(sys.executable, "-c", BARE_PEER, self.probe.namespace)

    def place(self):
        return demand("", "urgent", self._rng.uniform(0, 100), self._rng.uniform(0, 100))

    def publisher(self, topic):
        publisher = self.probe.node.create_publisher(msg.Demand, topic, DEEP)
        self.probe.wait_for(publisher.get_subscription_count, f"a reader of {topic}")
        self.probe.spin_for(1)
        return publisher

    def send(self, publisher, count):
        """Serialised beforehand, so that the sender is not what is measured."""
        for message in [serialize_message(self.place()) for _ in range(count)]:
            publisher.publish(message)


def one_class(service, rate=0.0):
    return [{"name": "urgent", "rate": rate, "weight": 1, "service": service}]


def cpu_seconds(process):
    fields = Path(f"/proc/{process.popen.pid}/stat").read_text().rpartition(")")[2].split()
    return (int(fields[11]) + int(fields[12])) / os.sysconf("SC_CLK_TCK")


def megabytes(process):
    pages = Path(f"/proc/{process.popen.pid}/statm").read_text().split()[1]
    return int(pages) * os.sysconf("SC_PAGESIZE") / 1e6


def fleet(bench, verdicts):
    names, probe = ",".join(f"v{number + 1}" for number in range(100)), bench.probe
    bench.start(f"generator,{names}", fleet={"count": 100, "speed": 1}, classes=one_class(7, 10))
    planner, lost = bench.start("planner"), set()
    probe.wait_for_fleet()
    began, used = time.monotonic(), cpu_seconds(planner)

    def a_minute_has_passed():
        lost.update(v.name for v in probe.statistics.vehicles if v.standing != "working")
        return time.monotonic() - began > 60

    probe.wait_for(a_minute_has_passed, "a minute")
    share = (cpu_seconds(planner) - used) / (time.monotonic() - began)
    verdicts.at_most(f"100 vehicles, {probe.statistics.served} served: falsely lost", len(lost), 0)
    verdicts.at_most("100 vehicles: the planner's share of a core", share, 0.5)


def burst(bench, verdicts):
    bench.start("v1,v2", classes=one_class(1e6))
    bench.start("planner")
    peer, probe = bench.start_peer(), bench.probe
    bench.send(bench.publisher("bare"), BURST)
    bare = float(wait_for(lambda: peer.stdout, "the bare subscriber"))
    bench.send(bench.publisher("demands"), BURST)
    with contextlib.closing(sqlite3.connect(bench.folder / "journal.sqlite")) as journal:
        query = "SELECT count(*), max(arrival) - min(arrival) FROM open_demands"
        probe.wait_for(lambda: probe.statistics.arrived >= BURST, "the burst")
        probe.call(srv.GetOutcomes, "get_outcomes")
        count, span = journal.execute(query).fetchone()
    verdicts.at_most("a burst of 10,000: missing from the journal", BURST - count, 0)
    rates = f"{BURST / span:,.0f} and {BURST / bare:,.0f} a second"
    verdicts.at_least(f"intake over a bare subscriber's ({rates})", bare / span, 0.25)


def latency(bench, verdicts):
    bench.start("v1", fleet={"count": 1, "speed": 1}, classes=one_class(1e6))
    bench.start("planner")
    bench.start_peer()
    probe = bench.probe
    probe.call(srv.CommandVehicles, "pause")
    bench.send(bench.publisher("demands"), BURST)
    probe.wait_for(lambda: probe.statistics.open == BURST, "the backlog")
    rclpy.init()
    caller = rclpy.create_node("caller", namespace=probe.namespace)
    clients = [caller.create_client(srv.SubmitDemand, n) for n in ("submit_demand", "bare_submit")]
    executor = rclpy.get_global_executor()
    executor.add_node(caller)

    def call(client):
        request, began = srv.SubmitDemand.Request(demand=bench.place()), time.perf_counter()
        future = client.call_async(request)
        while not future.done():
            executor.spin_once(1)
        return time.perf_counter() - began

    assert all(client.wait_for_service(30) for client in clients)
    probe.spin_for(1)
    turns = []
    while len(turns) < 2000:  # each resume starts another solve of the whole backlog
        probe.call(srv.CommandVehicles, "resume")
        while not probe.statistics.vehicles[0].on_tour:
            turns.append([call(client) for client in clients])
            probe.spin_for(0.001)
        probe.call(srv.CommandVehicles, "pause")
        probe.wait_for(lambda: not probe.statistics.vehicles[0].on_tour, "the pause")
    rclpy.shutdown()
    ours, bare = 1000 * np.quantile(turns, 0.99, axis=0)
    times = f"{ours:.1f} and {bare:.1f} ms, {len(turns)} calls each"
    verdicts.at_most(f"p99 of submit_demand over a bare service's ({times})", ours / bare, 10)


def memory(bench, verdicts):
    bench.start("v1,v2", fleet={"count": 2, "speed": 1e6}, classes=one_class(0))
    planner, probe, sizes = bench.start("planner"), bench.probe, {}
    publisher = bench.publisher("demands")
    for sent in range(2000, 200_001, 2000):
        bench.send(publisher, 2000)
        probe.wait_for(lambda sent=sent: probe.statistics.served >= sent - 1000, "room")
        probe.outcomes.clear()
        sizes[sent] = megabytes(planner)
    what = f"memory after 200,000 demands, over that after 20,000 ({sizes[20_000]:.0f} MB)"
    verdicts.at_most(what, sizes[200_000] / sizes[20_000], 1.05)


def main():
    isolate(domain=77)
    verdicts = Verdicts()
    for part in (fleet, burst, latency, memory):
        if part.__name__ in sys.argv or len(sys.argv) == 1:
            with contextlib.ExitStack() as stack:
                folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
                probe = stack.enter_context(Probe())
                quiet = contextlib.ExitStack()
                stack.push(quiet)
                processes = stack.enter_context(Processes(folder))
                part(Bench(folder, probe, processes), verdicts)
                quiet.enter_context(contextlib.redirect_stdout(None))  # the processes' last words
    verdicts.exit()


if __name__ == "__main__":
    main()
