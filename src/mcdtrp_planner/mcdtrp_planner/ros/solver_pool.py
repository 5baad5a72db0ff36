"""Solves tours and cells away from the executor, so that the planner keeps answering."""

import multiprocessing
import queue
import signal
import threading
from collections.abc import Callable
from typing import Any

from mcdtrp_planner.dispatch.planning import SolveRequest
from mcdtrp_planner.tsp import warm_up

THREADS = 2  # so that one long tour does not hold up every other vehicle
HOLDS_THE_GIL = ("ortools",)

# Takes the request, its result, and what went wrong if anything did. Called on a worker thread.
Deliver = Callable[[SolveRequest, Any, str], None]


def _prepare_process(solver: str) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is the planner's to handle
    warm_up(solver)


class SolverPool:
    """Its threads are daemons: a solve under way must not delay the exit."""

    def __init__(self, solver: str, deliver: Deliver) -> None:
        self._deliver = deliver
        self._requests: queue.SimpleQueue[SolveRequest] = queue.SimpleQueue()
        self._closed = False
        self._processes = None
        if solver in HOLDS_THE_GIL:
            context = multiprocessing.get_context("spawn")
            self._processes = context.Pool(THREADS, _prepare_process, (solver,))
            self._processes.apply(warm_up, (solver,))
        else:
            warm_up(solver)
        for _ in range(THREADS):
            threading.Thread(target=self._work, daemon=True).start()

    def submit(self, request: SolveRequest) -> None:
        self._requests.put(request)

    def close(self) -> None:
        self._closed = True
        if self._processes:
            self._processes.terminate()

    def _work(self) -> None:
        while request := self._requests.get():
            result, fault = None, ""
            try:
                result = self._processes.apply(request.work) if self._processes else request.work()
            except Exception as error:  # the demands are still served, only less well
                fault = repr(error)
            if not self._closed:
                self._deliver(request, result, fault)
