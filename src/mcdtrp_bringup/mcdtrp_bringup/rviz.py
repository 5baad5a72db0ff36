"""The shipped rviz configuration, aimed at a scenario's area."""

import yaml

from mcdtrp_bringup.files import config_folder
from mcdtrp_planner.scenario import Scenario

VIEW_PIXELS = 700


def framed_config(scenario: Scenario) -> str:
    config = yaml.safe_load((config_folder() / "fleet.rviz").read_text())
    manager = config["Visualization Manager"]
    manager["Global Options"]["Fixed Frame"] = scenario.frame
    west, south, east, north = scenario.area.bounds
    manager["Views"]["Current"].update(
        X=(west + east) / 2,
        Y=(south + north) / 2,
        Scale=VIEW_PIXELS / max(east - west, north - south),
    )
    return yaml.safe_dump(config)
