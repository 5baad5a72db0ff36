"""Executables. They import their node late, so that an early Ctrl-C is quiet too."""

from mcdtrp_common.process import run_node

NODES = {
    "clock": "mcdtrp_sim.clock_node:ClockNode",
    "gazebo": "mcdtrp_sim.gazebo.node:GazeboNode",
    "generator": "mcdtrp_sim.generator_node:GeneratorNode",
}


def clock() -> int:
    return run_node(NODES["clock"])


def gazebo() -> int:
    return run_node(NODES["gazebo"])


def generator() -> int:
    return run_node(NODES["generator"])
