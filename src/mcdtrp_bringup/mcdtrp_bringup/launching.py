"""Turns the fleet's description into launch actions. It needs `launch` and `launch_ros`."""

import math
import os
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import yaml
from ament_index_python.packages import get_packages_with_prefixes
from launch.actions import DeclareLaunchArgument, LogInfo, OpaqueFunction, Shutdown
from launch_ros.actions import Node

from launch import LaunchDescription
from mcdtrp_bringup.description import GazeboOptions, NodeSpec, check_namespace, describe_fleet
from mcdtrp_bringup.estimating import web_with_estimate
from mcdtrp_bringup.files import find_scenario, state_folder
from mcdtrp_bringup.rviz import framed_config
from mcdtrp_bringup.scratch import temporary_file
from mcdtrp_common.errors import InputError
from mcdtrp_common.settings import DRIVER_NAMES
from mcdtrp_monitor.web.access import DEFAULT_ADDRESS
from mcdtrp_planner.journal.layout import kept_datum
from mcdtrp_planner.scenario import Scenario, load_scenario
from mcdtrp_sim.gazebo.bridge import ros_gz_topics

BOOLEAN = ["true", "false", "True", "False"]
VITAL = ("planner", "gazebo")
VIEWS = ("rviz", "web", "web_address", "web_names")  # arguments

# Name -> description, default and choices.
ARGUMENTS: dict[str, tuple[str, str | None, list[str] | None]] = {
    "scenario": ("A scenario file, or the name of a shipped example", None, None),
    "vehicle": ("This vehicle's name in the scenario", None, None),
    "namespace": ("The fleet's namespace", "", None),
    "time_scale": ("Fleet seconds per wall second; any but 1 publishes /clock", "1", None),
    "use_sim_time": ("Follow a /clock that something else publishes", "false", BOOLEAN),
    "log": ("A CSV file for the planner's log of outcomes", "", None),
    "state": ("The journal's folder; auto: one in ~/.local/state; none: no journal", "none", None),
    "driver": ("Replaces the driver that the scenario names", "", ["", *DRIVER_NAMES]),
    "gui": ("Open Gazebo's window", "true", BOOLEAN),
    "rviz": ("Open rviz on the area", "true", BOOLEAN),
    "web": ("Serve the web view and its API", "false", BOOLEAN),
    "web_address": ("HOST:PORT. Any but loopback needs MCDTRP_WEB_TOKEN", DEFAULT_ADDRESS, None),
    "web_names": ("Further host names that the web view answers to", "", None),
}

Chooser = Callable[[list[NodeSpec], Mapping[str, str]], Sequence[NodeSpec]]


def fleet_launch(
    arguments: Sequence[str], choose: Chooser, in_gazebo: bool = False, **defaults: str
) -> LaunchDescription:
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
        values = {name: context.launch_configurations[name] for name in arguments}
        return _actions(values, choose, in_gazebo)

    return LaunchDescription([*declarations, OpaqueFunction(function=actions)])


def _actions(values: Mapping[str, str], choose: Chooser, in_gazebo: bool) -> list[Any]:
    path = find_scenario(values["scenario"])
    state = state_folder(values.get("state", "none"), path, check_namespace(values["namespace"]))
    scenario = load_scenario(path, kept_datum(state))
    if values.get("driver"):
        scenario = scenario.with_driver(values["driver"])
    gazebo = None
    if in_gazebo:
        own_bridge = "ros_gz_bridge" not in get_packages_with_prefixes()
        gazebo = GazeboOptions(gui=values["gui"].lower() == "true", bridge=own_bridge)
    web = None
    if values.get("web", "").lower() == "true":
        web = web_with_estimate(values["web_address"], values["web_names"], scenario, in_gazebo)
    namespace = values["namespace"] or None  # None keeps a namespace that an outer file pushed
    fleet = describe_fleet(
        scenario,
        time_scale=_time_scale(values.get("time_scale", "1")),
        use_sim_time=values.get("use_sim_time", "").lower() == "true",
        log=values.get("log", ""),
        state=state,
        gazebo=gazebo,
        web=web,
    )
    actions = [
        Node(
            package=spec.package,
            executable=spec.executable,
            name=spec.name,
            namespace=namespace,
            parameters=[dict(spec.parameters)],
            output="screen",
            on_exit=Shutdown(reason=f"{spec.name} ended") if spec.name in VITAL else None,
        )
        for spec in choose(fleet, values)
    ]
    if gazebo and not gazebo.bridge:
        actions.append(_ros_gz_bridge(scenario, namespace))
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


def _ros_gz_bridge(scenario: Scenario, namespace: str | None) -> Node:
    topics = ros_gz_topics([vehicle.name for vehicle in scenario.vehicles])
    return Node(
        package="ros_gz_bridge",
        executable="parameter_bridge",
        namespace=namespace,
        parameters=[{"config_file": temporary_file(yaml.safe_dump(topics), ".yaml")}],
        additional_env={"GZ_IP": os.environ.get("GZ_IP", "127.0.0.1")},
    )


def _rviz(scenario: Scenario, namespace: str | None, use_sim_time: bool) -> Any:
    if "rviz2" not in get_packages_with_prefixes():
        return LogInfo(msg="rviz2 is not installed, so the fleet runs without it")
    return Node(
        package="rviz2",
        executable="rviz2",
        namespace=namespace,
        arguments=["-d", temporary_file(framed_config(scenario), ".rviz")],
        parameters=[{"use_sim_time": use_sim_time}],
    )
