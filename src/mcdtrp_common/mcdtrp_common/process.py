"""The life of a process that runs nodes: signals in, exit status out."""

import importlib
import signal
import sys
import threading
from typing import Any

from mcdtrp_common.errors import InputError, RunError


def catch_stop_signals() -> threading.Event:
    """Turn SIGINT and SIGTERM into an event, however often they come."""
    stop = threading.Event()

    def request_stop(*_: object) -> None:
        ignore_stop_signals()
        stop.set()

    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, request_stop)
    return stop


def ignore_stop_signals() -> None:
    """`ros2 launch` sends SIGINT twice, and the second must not kill a process that is closing."""
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, signal.SIG_IGN)


def import_object(path: str) -> Any:
    """Import `package.module:name`."""
    module, name = path.split(":")
    return getattr(importlib.import_module(module), name)


def run_node(node_class: str) -> int:
    """Spin one node, named as `package.module:Class`, until a signal. Return the exit status."""
    stop = catch_stop_signals()
    from mcdtrp_common.ros.runtime import Runtime

    try:
        with Runtime(sys.argv) as runtime:
            runtime.add(import_object(node_class)())
            runtime.spin_until(stop.is_set)
    except (InputError, RunError) as error:
        print(f"error: {error}", file=sys.stderr)
        return 2 if isinstance(error, InputError) else 1
    return 0
