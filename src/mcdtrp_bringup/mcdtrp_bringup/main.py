"""The `mcdtrp` executable."""

import contextlib
import sys


def main() -> None:
    with contextlib.suppress(KeyboardInterrupt):
        try:
            from mcdtrp_bringup.cli import app
        except ModuleNotFoundError as error:  # as in a vehicle-only install
            sys.exit(f"error: mcdtrp needs {error.name}: pip install -r requirements.txt")
        app(prog_name="mcdtrp")
