"""The `mcdtrp` executable."""

import contextlib


def main() -> None:
    with contextlib.suppress(KeyboardInterrupt):
        from mcdtrp_bringup.cli import app

        app(prog_name="mcdtrp")
