"""The one description of a fleet's nodes, from which `mcdtrp up` and the launch files start it."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from mcdtrp_common.errors import InputError, suggest
from mcdtrp_common.process import import_object
from mcdtrp_planner.scenario import Scenario


@dataclass(frozen=True)
class NodeSpec:
    name: str
    package: str
    executable: str
    parameters: Mapping[str, Any]

    def node_class(self) -> Any:
        """The class that the executable spins."""
        return import_object(import_object(f"{self.package}.main:NODES")[self.executable])


def describe_fleet(
    scenario: Scenario,
    *,
    time_scale: float = 1.0,
    use_sim_time: bool = False,
    duration: float | None = None,
    log: str = "",
) -> list[NodeSpec]:
    """Every node, for a scenario that was read from a file.

    A time scale other than 1 adds a clock. `use_sim_time` alone follows someone else's.
    """
    timing = {"use_sim_time": use_sim_time or time_scale != 1}
    source = {
        "scenario": str(scenario.files[0].absolute()),
        "seed": scenario.seed,
        "policy": scenario.policy,
        **timing,
    }
    nodes = [
        NodeSpec("planner", "mcdtrp_planner", "planner", {**source, "log": log}),
        NodeSpec("generator", "mcdtrp_sim", "generator", {**source, "duration": duration or 0.0}),
        NodeSpec("monitor", "mcdtrp_monitor", "monitor", timing),
    ]
    if time_scale != 1:
        nodes.append(NodeSpec("clock", "mcdtrp_sim", "clock", {"time_scale": time_scale}))
    starts = scenario.starts()
    for vehicle in scenario.vehicles:
        parameters = {
            "driver": vehicle.driver,
            "speed": vehicle.speed,
            "start": list(starts[vehicle.name]),
            "frame": scenario.frame,
            **timing,
        }
        nodes.append(NodeSpec(vehicle.name, "mcdtrp_vehicle", "vehicle", parameters))
    return nodes


def select(nodes: Sequence[NodeSpec], names: Collection[str]) -> list[NodeSpec]:
    """Some of the nodes. The clock goes with the planner, so that a fleet has exactly one."""
    choices = [node.name for node in nodes if node.name != "clock"]
    for name in names:
        if name not in choices:
            raise InputError(f"no node is named {name!r}. {suggest(name, choices)}")
    wanted = {*names, "clock"} if "planner" in names else set(names)
    return [node for node in nodes if node.name in wanted]


def check_namespace(namespace: str) -> str:
    """The namespace in its absolute form."""
    from rclpy.exceptions import InvalidNamespaceException
    from rclpy.validate_namespace import validate_namespace

    absolute = "/" + namespace.strip("/")
    try:
        validate_namespace(absolute)
    except InvalidNamespaceException as error:
        raise InputError(f"namespace {namespace!r}: {str(error).splitlines()[0]}") from None
    return absolute
