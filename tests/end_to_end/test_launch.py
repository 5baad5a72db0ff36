"""The launch files, under the real `ros2 launch`. No package registry has it, so CI skips these."""

import importlib.util
import os
import shutil
import signal

import pytest

from support.scenarios import ROOT

pytestmark = pytest.mark.skipif(
    not (shutil.which("ros2") and importlib.util.find_spec("launch_ros")),
    reason="needs ros2 launch",
)

SMALL_SITE = {
    "area": {"polygon": [[0, 0], [8, 0], [8, 4], [0, 4]]},
    "fleet": {"count": 2, "speed": 2},
}


@pytest.mark.parametrize(
    "launches",
    [
        [("sim", "time_scale:=20")],
        pytest.param([("gazebo", "gui:=false")], marks=pytest.mark.gazebo),
        [("vehicle", "vehicle:=v1"), ("planner", "rviz:=false"), ("vehicle", "vehicle:=v2")],
    ],
)
def test_a_launched_fleet_serves_and_stops_cleanly(processes, probe, write_scenario, launches):
    common = f"scenario:={write_scenario(**SMALL_SITE)}", f"namespace:={probe.namespace}"
    running = [
        processes.start(
            shutil.which("ros2"), "launch", ROOT / f"launch/{name}.launch.py", argument, *common
        )
        for name, argument in launches
    ]
    assert probe.submit("west", x=1, y=2).accepted and probe.submit("east", x=7, y=2).accepted
    assert {probe.outcome(name).vehicle for name in ("west", "east")} == {"v1", "v2"}
    for process in running:
        os.killpg(process.popen.pid, signal.SIGINT)
        assert "process has died" not in process.finish()
