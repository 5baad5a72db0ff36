"""The ground station of a fleet: planner and monitor."""

from launch import LaunchDescription
from mcdtrp_bringup.description import select
from mcdtrp_bringup.launching import fleet_launch


def generate_launch_description() -> LaunchDescription:
    return fleet_launch(
        ["scenario", "namespace", "use_sim_time", "state", "log", "rviz"],
        lambda fleet, _: select(fleet, ["planner", "monitor"]),
        state="auto",
        rviz="false",
    )
