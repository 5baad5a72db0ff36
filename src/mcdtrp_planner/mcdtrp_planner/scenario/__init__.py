"""One description of a fleet, for every command and launch file."""

from mcdtrp_planner.scenario.keep_outs import KeepOut
from mcdtrp_planner.scenario.loader import load_scenario, scenario_from_dict
from mcdtrp_planner.scenario.model import DemandClass, Scenario, Vehicle

__all__ = ["DemandClass", "KeepOut", "Scenario", "Vehicle", "load_scenario", "scenario_from_dict"]
