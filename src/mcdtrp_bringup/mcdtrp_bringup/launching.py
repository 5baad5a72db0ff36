"""Turns the fleet's description into launch actions. It needs `launch` and `launch_ros`."""

import atexit
import math
import tempfile
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any

from ament_index_python.packages import get_packages_with_prefixes
from launch.actions import DeclareLaunchArgument, LogInfo, OpaqueFunction, Shutdown
from launch_ros.actions import Node

from launch import LaunchDescription
from mcdtrp_bringup.description import NodeSpec, check_namespace, describe_fleet
from mcdtrp_bringup.files import find_scenario
from mcdtrp_bringup.rviz import framed_config
from mcdtrp_common.errors import InputError
from mcdtrp_planner.scenario import Scenario, load_scenario

BOOLEAN = ["true", "false", "True", "False"]

# Name -> description, default and choices.
ARGUMENTS: dict[str, tuple[str, str | None, list[str] | None]] = {
    "scenario": ("A scenario file, or the name of a shipped example", None, None),
    "vehicle": ("This vehicle's name in the scenario", None, None),
    "namespace": ("The fleet's namespace", "", None),
    "time_scale": ("Fleet seconds per wall second; any but 1 publishes /clock", "1", None),
    "use_sim_time": ("Follow a /clock that something else publishes", "false", BOOLEAN),
    "log": ("A CSV file for the planner's log of outcomes", "", None),
    "rviz": ("Open rviz on the area", "true", BOOLEAN),
}

Chooser = Callable[[list[NodeSpec], Mapping[str, str]], Sequence[NodeSpec]]


def fleet_launch(arguments: Sequence[str], choose: Chooser, **defaults: str) -> LaunchDescription:
    """Declare these arguments, and launch the nodes that `choose` picks from the whole fleet."""
    declarations = []
    for name in arguments:
        description, default, choices = ARGUMENTS[name]
        default = defaults.get(name, default)
        declarations.append(
            DeclareLaunchArgument(
                name, description=description, default_value=default, choices=choices
            )
        )

    def actions(context: Any) -> list[Any]:
        return _actions({name: context.launch_configurations[name] for name in arguments}, choose)

    return LaunchDescription([*declarations, OpaqueFunction(function=actions)])


def _actions(values: Mapping[str, str], choose: Chooser) -> list[Any]:
    scenario = load_scenario(find_scenario(values["scenario"]))
    check_namespace(values["namespace"])
    namespace = values["namespace"] or None  # None keeps a namespace that an outer file pushed
    fleet = describe_fleet(
        scenario,
        time_scale=_time_scale(values.get("time_scale", "1")),
        use_sim_time=values.get("use_sim_time", "").lower() == "true",
        log=values.get("log", ""),
    )
    actions = [
        Node(
            package=spec.package,
            executable=spec.executable,
            name=spec.name,
            namespace=namespace,
            parameters=[dict(spec.parameters)],
            output="screen",
            on_exit=Shutdown(reason="the planner ended") if spec.name == "planner" else None,
        )
        for spec in choose(fleet, values)
    ]
    if values.get("rviz", "").lower() == "true":
        actions.append(_rviz(scenario, namespace, fleet[0].parameters["use_sim_time"]))
    return actions


def _time_scale(text: str) -> float:
    try:
        scale = float(text)
    except ValueError:
        scale = math.nan
    if not 0 < scale < math.inf:
        raise InputError(f"time_scale: expected a number above 0, got {text!r}")
    return scale


def _rviz(scenario: Scenario, namespace: str | None, use_sim_time: bool) -> Any:
    if "rviz2" not in get_packages_with_prefixes():
        return LogInfo(msg="rviz2 is not installed, so the fleet runs without it")
    with tempfile.NamedTemporaryFile("w", suffix=".rviz", delete=False) as config:
        config.write(framed_config(scenario))
    atexit.register(Path(config.name).unlink, missing_ok=True)
    return Node(
        package="rviz2",
        executable="rviz2",
        namespace=namespace,
        arguments=["-d", config.name],
        parameters=[{"use_sim_time": use_sim_time}],
    )
