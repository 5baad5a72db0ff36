"""The web view's estimate: a short simulation, which runs beside the fleet as that starts."""

import atexit
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

from mcdtrp_bringup.description import WebOptions
from mcdtrp_bringup.scratch import temporary_file
from mcdtrp_planner.scenario import Scenario

LEAST_DEMANDS, DEMANDS_PER_VEHICLE = 10_000, 500
MCDTRP_WHEN_IDLE = "import os; os.nice(10); from mcdtrp_bringup.main import main; main()"


def web_with_estimate(address: str, names: str, scenario: Scenario, in_gazebo: bool) -> WebOptions:
    """The estimate's file stays empty until the simulation has ended."""
    options = WebOptions(address, names)
    if scenario.overloaded:  # its delays grow without end
        return options
    demands = max(LEAST_DEMANDS, DEMANDS_PER_VEHICLE * len(scenario.vehicles))
    command = [
        *(sys.executable, "-c", MCDTRP_WHEN_IDLE, "simulate", str(scenario.files[0].absolute())),
        *(f"--demands={demands}", f"--seed={scenario.seed}", f"--policy={scenario.policy}"),
        *["--gazebo"] * in_gazebo,
        "--json",
    ]
    path = temporary_file("", ".json")
    with Path(path).open("w") as file:
        quiet = subprocess.DEVNULL  # the planner gives the same warnings
        child = subprocess.Popen(command, stdin=quiet, stdout=file, stderr=quiet)
    atexit.register(child.kill)
    return replace(options, estimate=path)
