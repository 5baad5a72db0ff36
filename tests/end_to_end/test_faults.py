"""Real processes that are killed, and real DDS on a bad network."""

import random
import shutil

import pytest

from support.network import Network
from support.processes import BIN, wait_for
from support.submitter import Submitter, check_one_outcome_each, journalled

pytestmark = pytest.mark.slow

DEMANDS = 2000


def classes(service):
    return [{"name": n, "rate": 1, "weight": 1, "service": service} for n in ("urgent", "routine")]


def test_twenty_kills_lose_no_demand(tmp_path, probe, start):
    state, rng = tmp_path / "state", random.Random(1)
    keys = {"fleet": {"count": 3, "speed": 1000, "lost_after": 2}, "classes": classes(0.03)}

    def launch(name):
        return start("--only", name, "--state", state, **keys)

    running = {name: launch(name) for name in ("planner", "v1", "v2", "v3")}
    submitter = Submitter(probe)
    victims = ["planner"] * 10 + ["v1", "v2", "v3"] * 3 + ["v1"]
    rng.shuffle(victims)
    open_at_kills = []
    for victim in victims:
        probe.wait_for(lambda v=victim: "running" in running[v].stderr, f"{victim} to run")
        before, submitter.wanted = len(submitter.accepted), submitter.wanted + DEMANDS // 20
        some = before + rng.randrange(1, DEMANDS // 20)
        probe.wait_for(lambda some=some: len(submitter.accepted) >= some, "demands to be taken")
        probe.spin_for(rng.uniform(0, 0.5))
        running[victim].kill()
        open_at_kills.append(len(submitter.accepted) - len(journalled(state)))
        running[victim] = launch(victim)
    probe.wait_for(lambda: probe.statistics.served >= DEMANDS == len(submitter.accepted), "the end")
    running["planner"].interrupt()
    assert sum(count > 0 for count in open_at_kills) >= 15, "the kills met an idle fleet"
    check_one_outcome_each(state, submitter, probe.outcomes)


def test_loss_delay_and_an_outage_lose_no_demand(
    tmp_path, monkeypatch, probe, processes, write_scenario
):
    """The probe comes before the links: Fast DDS knows a host by the addresses that it first saw.

    Had this process started it among the links, later tests would take their nodes for foreign.
    """
    state = tmp_path / "state"
    scenario = write_scenario(fleet={"count": 2, "speed": 1000}, classes=classes(0.01))
    with Network(tmp_path) as network:
        monkeypatch.setenv("ROS_AUTOMATIC_DISCOVERY_RANGE", "SUBNET")  # that is, these hosts
        monkeypatch.setenv("FASTDDS_BUILTIN_TRANSPORTS", "UDPv4")  # not shared memory
        hosts = {"v1": network.add_host(2, 200), "v2": network.add_host(3, 200)}
        for host in hosts.values():
            wait_for(lambda host=host: host.ping(1), "the link")
            host.lose(20)
        trips = hosts["v1"].ping(200)
        assert 95 < len(trips) < 160 and min(trips) > 0.39  # 64% come back

        options = "up", scenario, "--namespace", probe.namespace, "--only"
        planner = processes.start("mcdtrp", *options, "planner", "--state", state)
        for name, host in hosts.items():
            processes.start(shutil.which("nsenter"), host.enter[1], BIN / "mcdtrp", *options, name)
        submitter = Submitter(probe)

        def standings():
            return [vehicle.standing for vehicle in probe.statistics.vehicles]

        probe.wait_for(lambda: standings() == ["working"] * 2, "both vehicles")
        submitter.wanted = DEMANDS // 2
        probe.wait_for(lambda: len({o.vehicle for o in probe.outcomes}) == 2, "both to serve")
        for host in hosts.values():
            host.lose(100)
        submitter.wanted = DEMANDS
        probe.spin_for(30)
        assert standings() == ["lost"] * 2 and probe.statistics.open > DEMANDS // 2
        for host in hosts.values():
            host.lose(20)
        probe.wait_for(lambda: probe.statistics.served >= DEMANDS, "the end", deadline=180)
        planner.interrupt()
        check_one_outcome_each(state, submitter, probe.outcomes)
        assert {row[3] for row in journalled(state)[DEMANDS // 2 :]} == {"v1", "v2"}
