"""One vehicle of a fleet."""

from launch import LaunchDescription
from mcdtrp_bringup.description import select
from mcdtrp_bringup.launching import fleet_launch


def generate_launch_description() -> LaunchDescription:
    return fleet_launch(
        ["scenario", "vehicle", "namespace", "use_sim_time"],
        lambda fleet, values: select(
            [node for node in fleet if node.executable == "vehicle"], [values["vehicle"]]
        ),
    )
