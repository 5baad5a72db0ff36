"""Executables. They import their node late, so that an early Ctrl-C is quiet too."""

from mcdtrp_common.process import run_node

NODES = {
    "monitor": "mcdtrp_monitor.node:MonitorNode",
}


def monitor() -> int:
    return run_node(NODES["monitor"])
