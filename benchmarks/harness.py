"""What the benchmarks share: timing, child processes, and a verdict for each target."""

import os
import subprocess
import sys
import time
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import TypeVar

MCDTRP = str(Path(sys.executable).with_name("mcdtrp"))

Result = TypeVar("Result")


def timed(work: Callable[[], Result], repeats: int = 1) -> tuple[float, Result]:
    """The least time of the repeats, since noise only ever adds."""
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        result = work()
        times.append(time.perf_counter() - start)
    return min(times), result


def peak_megabytes(command: Sequence[str]) -> float:
    """Run a command to its end, and return its largest resident size."""
    # A child's peak starts from its parent's size, so a small Python stands between.
    measure = (
        "import resource, subprocess, sys;"
        "subprocess.run(sys.argv[1:], check=True, stdout=subprocess.DEVNULL);"
        "print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)"
    )
    return int(subprocess.check_output([sys.executable, "-c", measure, *command])) / 1024


class Verdicts:
    def __init__(self) -> None:
        self._missed = 0
        print(f"{len(os.sched_getaffinity(0))} cores, Python {sys.version.split()[0]}")

    def at_most(self, what: str, measured: float, target: float) -> None:
        self._tell(what, measured, f"<= {target:g}", measured <= target)

    def at_least(self, what: str, measured: float, target: float) -> None:
        self._tell(what, measured, f">= {target:g}", measured >= target)

    def exit(self) -> None:
        sys.exit(1 if self._missed else 0)

    def _tell(self, what: str, measured: float, target: str, met: bool) -> None:
        self._missed += not met
        print(f"{'met   ' if met else 'MISSED'} {what}: {measured:.4g} ({target})", flush=True)
