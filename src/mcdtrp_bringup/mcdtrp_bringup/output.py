"""Results go to standard output, and all else to standard error."""

import json
import os
import sys
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any

PLAIN_PROGRESS_PERIOD = 10.0  # s, where standard error is no terminal


def tell(line: str) -> None:
    print(line, file=sys.stderr, flush=True)


def warn(message: str) -> None:
    tell(f"warning: {message}")


def show(renderable: Any) -> None:
    from rich.console import Console

    Console(highlight=False, markup=False, emoji=False).print(renderable)


def show_json(result: Mapping[str, Any]) -> None:
    print(json.dumps(result, allow_nan=False), flush=True)


@contextmanager
def stdout_reserved() -> Iterator[None]:
    """Send to standard error what libraries print. The middleware writes to the descriptor."""
    sys.stdout.flush()
    saved = os.dup(1)
    os.dup2(2, 1)
    try:
        yield
    finally:
        sys.stdout.flush()
        os.dup2(saved, 1)
        os.close(saved)


@contextmanager
def progress(label: str) -> Iterator[Callable[[float], None]]:
    """Yields a function that takes the share of the work that is done."""
    if sys.stderr.isatty():
        from rich.console import Console
        from rich.progress import Progress

        with Progress(console=Console(stderr=True), transient=True, refresh_per_second=4) as bar:
            task = bar.add_task(label, total=1.0)
            yield lambda share: bar.update(task, completed=share)
        return
    told = time.monotonic()

    def tell_now_and_then(share: float) -> None:
        nonlocal told
        if time.monotonic() - told > PLAIN_PROGRESS_PERIOD:
            told = time.monotonic()
            tell(f"{label}: {share:.0%}")

    yield tell_now_and_then
