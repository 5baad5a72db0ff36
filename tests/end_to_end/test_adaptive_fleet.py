"""The adaptive policy through the real nodes."""

import pytest

from mcdtrp_msgs import msg, srv
from support.audit import audit, read_log
from support.processes import mcdtrp_json

pytestmark = pytest.mark.slow

ADAPTIVE = {"name": "adaptive"}
WALLED = {
    "polygon": [[0, 0], [100, 0], [100, 100], [0, 100]],
    "keep_out": [{"polygon": [[45, 20], [55, 20], [55, 80], [45, 80]]}],
}


def test_the_nodes_fly_it_around_a_wall_about_as_well_as_simulated(tmp_path, write_scenario):
    path, log = write_scenario(policy=ADAPTIVE, area=WALLED), tmp_path / "log"
    simulated = mcdtrp_json("simulate", path, "--duration", 200)
    flown = mcdtrp_json("up", path, "--duration", 200, "--time-scale", 30, "--log", log)
    assert flown["served"] == flown["arrived"] == simulated["served"]
    assert flown["cost"] == pytest.approx(simulated["cost"], 0.4)
    audit(read_log(log), 10, lambda row: {"urgent": 2, "routine": 3}[row["class"]])


def test_it_serves_everything_after_losing_the_planner_and_a_vehicle(tmp_path, probe, start):
    keys = {"policy": ADAPTIVE, "fleet": {"count": 2, "speed": 100, "lost_after": 2}}
    planner = ("--only", "planner", "--state", tmp_path / "state")
    first = start(*planner, **keys)
    start("--only", "v1", **keys)
    doomed = start("--only", "v2", **keys)
    probe.wait_for_fleet()
    ids = [f"d{number}" for number in range(16)]
    for number, key in enumerate(ids):
        assert probe.submit(key, x=5 + 6 * number, y=37 * number % 100, service_time=0.2).accepted
    first.kill()
    doomed.kill()
    start(*planner, **keys)

    def ended():
        outcomes = probe.call(srv.GetOutcomes, "get_outcomes", after=0).outcomes
        return len(outcomes) == len(ids) and outcomes

    probe.wait_for(lambda: probe.statistics.resumed != probe.statistics.start, "the restart")
    outcomes = probe.wait_for(ended, "every outcome")
    assert sorted(outcome.demand.id for outcome in outcomes) == sorted(ids)
    assert {outcome.status for outcome in outcomes} == {msg.Outcome.SERVED}
