"""Restarts, operators and diagnostics, through real nodes."""

import json
import math

import pytest
from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus
from sensor_msgs.msg import BatteryState

from mcdtrp_common.ros.info import datum_of
from mcdtrp_msgs import msg, srv
from support.audit import audit, read_log
from support.probe import LATCHED
from support.processes import mcdtrp, mcdtrp_json

pytestmark = pytest.mark.slow


def standings(probe):
    return {vehicle.name: vehicle.standing for vehicle in probe.statistics.vehicles}


def seconds(stamp):
    return stamp.sec + stamp.nanosec / 1e9


def test_a_killed_fleet_carries_on_with_its_demands_its_clock_and_its_log(tmp_path, probe, start):
    options = "--no-generator", "--time-scale", 20, "--state", tmp_path / "state"
    first = start(*options, "--log", tmp_path / "log")
    assert probe.submit("done", service_time=1.0).accepted
    done = probe.wait_for(lambda: probe.call(srv.GetOutcomes, "get_outcomes").outcomes, "one")[0]
    assert probe.call(srv.CommandVehicles, "pause").accepted
    assert probe.submit("waiting", service_time=1.0).accepted
    second = start(*options, "--log", tmp_path / "log")
    assert second.popen.wait(60) == 2 and "another planner is using" in second.stderr
    probe.spin_for(0.1)
    killed_at, boot = seconds(probe.statistics.header.stamp), probe.statistics.planner_boot
    first.kill()

    resumed = start(*options, "--log", tmp_path / "log", "--json")
    probe.wait_for(lambda: probe.statistics.planner_boot != boot, "the new planner")
    assert seconds(probe.statistics.header.stamp) >= killed_at
    assert (probe.statistics.open, set(standings(probe).values())) == (1, {"paused"})
    assert mcdtrp("resume", "--namespace", probe.namespace).stdout == "resumed: all\n"
    waited = probe.outcome("waiting")
    assert probe.call(srv.GetOutcomes, "get_outcomes").outcomes == [done, waited]
    assert seconds(waited.demand.header.stamp) < killed_at < seconds(waited.completion)
    assert json.loads(resumed.interrupt())["served"] == 2
    assert [row["id"] for row in read_log(tmp_path / "log")] == ["done", "waiting"]
    audit(read_log(tmp_path / "log"), 10, lambda _: 1)


def test_a_datum_that_came_from_the_map_is_kept_with_the_state(tmp_path, probe, start):
    def run(east, **keys):
        ring = [[8.5, 47.4], [east, 47.4], [east, 47.401], [8.5, 47.401]]
        (tmp_path / "site.geojson").write_text(
            json.dumps({"type": "Polygon", "coordinates": [ring]})
        )
        return start(
            "--only", "planner", "--state", tmp_path, area={"file": "site.geojson"}, **keys
        )

    datums = {}
    for east in (8.501, 8.503):
        planner = run(east)
        probe.wait_for(lambda: probe.statistics.planner_boot not in ("", *datums), "a planner")
        datums[probe.statistics.planner_boot] = datum_of(probe.statistics.info).lon
        planner.interrupt()
    assert list(datums.values()) == [8.5005, 8.5005]
    moved = run(8.503, datum={"lat": 47.4, "lon": 8.5})
    assert moved.popen.wait(60) == 2 and "Put that datum back" in moved.stderr


def test_a_guest_joins_and_covers_for_a_lost_vehicle_which_diagnostics_name(
    probe, start, processes
):
    reports = probe.listen(DiagnosticArray, "/diagnostics", 10)

    def finding(name):
        ours = (s for array in reports for s in array.status if s.hardware_id == probe.namespace)
        return [(s.level, s.message) for s in ours if s.name.endswith(name)][-1:]

    busy = [{"name": "urgent", "rate": 1, "weight": 1, "service": 3}]
    start("--only", "planner", fleet={"count": 1, "speed": 10, "lost_after": 3}, classes=busy)
    assert probe.submit("a", service_time=0.1).accepted
    probe.wait_for(lambda: finding("vehicles") and "lost: v1" in finding("vehicles")[0][1], "loss")
    assert finding("vehicles")[0][0] == DiagnosticStatus.ERROR
    arguments = "--ros-args", "-r", f"__ns:={probe.namespace}", "-r", "__node:=guest", "-p"
    processes.start("mcdtrp-vehicle", *arguments, "speed:=100", "-p", "capabilities:=[arm]")
    assert probe.outcome("a").vehicle == "guest"
    probe.wait_for(lambda: finding("vehicles") == [(DiagnosticStatus.WARN, "lost: v1")], "cover")
    assert "overload" in finding("load")[0][1]


def test_zones_and_recall_from_the_command_line(probe, start):
    one = {"speed": 100, "vehicles": [{"name": "v1", "start": [5, 5]}]}
    start("--no-generator", fleet=one)
    there = "--namespace", probe.namespace
    partitions = probe.listen(msg.Partition, "partition", LATCHED)
    mcdtrp("close-zone", "works", "-5,40", "70,40", "70,60", "-5,60", *there, "--timeout", 60)
    assert probe.submit("in", x=20, y=50, service_time=0.0).accepted
    assert probe.submit("beyond", x=5, y=95, service_time=0.0).accepted
    probe.outcome("beyond")
    probe.wait_for(lambda: partitions and [z.name for z in partitions[-1].zones] == ["works"], "it")
    statuses = probe.listen(msg.VehicleStatus, "vehicle_status", 100)
    assert mcdtrp_json("recall", "v1", *there)["accepted"]

    def places():
        return [(status.pose.position.x, status.pose.position.y) for status in statuses]

    probe.wait_for(lambda: places()[-1:] == [(5, 5)], "the way home")
    assert [(x, y) for x, y in places() if -5 < x < 70 and 40 < y < 60] == []
    assert len(probe.outcomes) == 1
    assert "Choose from: works" in mcdtrp("open-zone", "work", *there, status=2).stderr
    assert probe.call(srv.OpenZone, "open_zone", name="works").accepted
    assert probe.call(srv.CommandVehicles, "resume").accepted
    assert probe.outcome("in").status == msg.Outcome.SERVED


def test_a_vehicle_follows_its_battery_topic(probe, start):
    start("--no-generator", fleet={"count": 1, "speed": 100, "home": [0, 0], "battery_topic": "b"})
    reading = BatteryState(percentage=math.nan)
    publisher = probe.node.create_publisher(BatteryState, "v1/b", 1)
    probe.node.create_timer(0.1, lambda: publisher.publish(reading))
    probe.wait_for_fault("no battery reading")
    reading.percentage = 0.1
    probe.wait_for(lambda: standings(probe) == {"v1": "charging"}, "it to leave")
    assert probe.submit("a", service_time=0.0).accepted
    probe.wait_for(
        lambda: probe.statistics.vehicles[0].activity == msg.VehicleStatus.CHARGING, "it"
    )
    assert (probe.statistics.vehicles[0].position.x, probe.outcomes) == (0, [])
    reading.percentage = 0.95
    assert probe.outcome("a").status == msg.Outcome.SERVED
