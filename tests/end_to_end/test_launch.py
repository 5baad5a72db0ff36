"""The launch files, under the real `ros2 launch`. No package registry has it, so CI skips these."""

import importlib.util
import os
import shutil
import signal

import pytest

from support.browser import address_of, fetch
from support.processes import wait_for
from support.scenarios import ROOT

pytestmark = pytest.mark.skipif(
    not (
        shutil.which("ros2")
        and importlib.util.find_spec("launch_ros")
        and os.environ.get("AMENT_PREFIX_PATH")
    ),
    reason="needs ros2 launch, and a sourced workspace",
)

SMALL_SITE = {
    "area": {"polygon": [[0, 0], [8, 0], [8, 4], [0, 4]]},
    "fleet": {"count": 2, "speed": 2},
}


@pytest.fixture
def launch(processes, probe, write_scenario, monkeypatch, tmp_path):
    monkeypatch.setenv("XDG_STATE_HOME", str(tmp_path / "state"))
    monkeypatch.setenv("PYTHONUNBUFFERED", "1")
    common = f"scenario:={write_scenario(**SMALL_SITE)}", f"namespace:={probe.namespace}"

    def launch(name, *arguments):
        file = ROOT / f"launch/{name}.launch.py"
        return processes.start(shutil.which("ros2"), "launch", file, *arguments, *common)

    return launch


def stop(process):
    os.killpg(process.popen.pid, signal.SIGINT)
    assert "process has died" not in process.finish()


@pytest.mark.parametrize(
    "launches",
    [
        [("sim", "time_scale:=20")],
        pytest.param([("gazebo", "gui:=false")], marks=pytest.mark.gazebo),
        [("vehicle", "vehicle:=v1"), ("planner", "rviz:=false"), ("vehicle", "vehicle:=v2")],
    ],
)
def test_a_launched_fleet_serves_and_stops_cleanly(launch, probe, launches):
    running = [launch(*arguments) for arguments in launches]
    assert probe.submit("west", x=1, y=2).accepted and probe.submit("east", x=7, y=2).accepted
    assert {probe.outcome(name).vehicle for name in ("west", "east")} == {"v1", "v2"}
    for process in running:
        stop(process)


def test_the_ground_station_serves_the_web_view_and_keeps_a_journal_unasked(launch, tmp_path):
    def open_station():
        station = launch("planner", "web:=true", "web_address:=0")
        address = address_of(station)
        wait_for(lambda: fetch(address, "api/status")[1]["live"], "the planner")
        return station, address

    station, address = open_station()
    assert (
        fetch(address, "api/demands", {"id": "kept", "class": "urgent", "x": 1, "y": 1})[0] == 200
    )
    wait_for(lambda: fetch(address, "api/view")[1]["parts"]["estimate"], "the estimate")
    stop(station)
    assert any(path.is_file() for path in (tmp_path / "state/mcdtrp").rglob("*"))
    station, address = open_station()
    waiting = wait_for(lambda: fetch(address, "api/demands")[1]["demands"], "the backlog")
    assert [demand["id"] for demand in waiting] == ["kept"]
    stop(station)
