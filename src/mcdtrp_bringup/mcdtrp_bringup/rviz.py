"""The shipped rviz configuration, aimed at a scenario's area."""

import copy
from typing import Any

import yaml

from mcdtrp_bringup.files import config_folder
from mcdtrp_planner.scenario import Scenario

VIEW_PIXELS = 700
MAX_VEHICLE_DISPLAYS = 16  # the markers show every vehicle


def framed_config(scenario: Scenario) -> str:
    config = yaml.safe_load((config_folder() / "fleet.rviz").read_text())
    manager = config["Visualization Manager"]
    manager["Global Options"]["Fixed Frame"] = scenario.frame
    west, south, east, north = scenario.area.bounds
    span = max(east - west, north - south)
    manager["Views"]["Current"].update(
        X=(west + east) / 2,
        Y=(south + north) / 2,
        Scale=VIEW_PIXELS / span,
    )
    # The shipped file has the topics of one vehicle, as a pattern for each.
    group = next(entry for entry in manager["Displays"] if entry["Class"] == "rviz_common/Group")
    group["Displays"] = [
        _for_vehicle(display, vehicle.name, span)
        for vehicle in scenario.vehicles[:MAX_VEHICLE_DISPLAYS]
        for display in group["Displays"]
    ]
    return yaml.safe_dump(config)


def _for_vehicle(pattern: dict[str, Any], vehicle: str, span: float) -> dict[str, Any]:
    display = copy.deepcopy(pattern)
    topic = f"{vehicle}/{pattern['Topic']['Value'].split('/')[1]}"
    display["Name"] = display["Topic"]["Value"] = topic
    if "Axes Length" in display:
        display.update({"Axes Length": span / 40, "Axes Radius": span / 600})
    return display
