"""The files that are installed with the package."""

import sys
from pathlib import Path


def config_folder() -> Path:
    """In a checkout, the checkout's own; otherwise the one in the install prefix."""
    here = Path(__file__).absolute()
    installed = (prefix / "share/mcdtrp_bringup/config" for prefix in here.parents)
    fallback = Path(sys.prefix, "share/mcdtrp_bringup/config")
    candidates = (here.parents[1] / "config", *installed)
    return next(
        (path for path in candidates if (path / "fleet.rviz").is_file()), fallback
    ).resolve()


def example_names() -> list[str]:
    return sorted(path.stem for path in config_folder().glob("*.yaml"))


def find_scenario(name: str) -> Path:
    """A path, or else the name of a shipped example."""
    path = Path(name).expanduser()
    if not path.is_file() and name in example_names():
        return config_folder() / f"{name}.yaml"
    return path
