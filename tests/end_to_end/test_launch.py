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


@pytest.mark.parametrize(
    "launches",
    [
        [("sim", "time_scale:=20")],
        [("vehicle", "vehicle:=v1"), ("planner", "rviz:=false"), ("vehicle", "vehicle:=v2")],
    ],
)
def test_a_launched_fleet_serves_and_stops_cleanly(processes, probe, write_scenario, launches):
    common = f"scenario:={write_scenario()}", f"namespace:={probe.namespace}"
    running = [
        processes.start(
            shutil.which("ros2"), "launch", ROOT / f"launch/{name}.launch.py", argument, *common
        )
        for name, argument in launches
    ]
    assert probe.submit("west", x=20, y=20).accepted and probe.submit("east", x=80, y=80).accepted
    assert {probe.outcome(name).vehicle for name in ("west", "east")} == {"v1", "v2"}
    for process in running:
        os.killpg(process.popen.pid, signal.SIGINT)
        assert "process has died" not in process.finish()
