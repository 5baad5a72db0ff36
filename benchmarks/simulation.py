"""The speed and memory of `simulate`, and the start-up time of the command."""

import functools
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

import yaml

from harness import MCDTRP, Verdicts, peak_megabytes, timed
from mcdtrp_planner.scenario import scenario_from_dict
from mcdtrp_planner.tsp import warm_up
from mcdtrp_sim.simulator import simulate

# (rate, weight, service) for one vehicle in a unit square
CLASSES = {
    "light": [(0.1, 0.8, 1), (0.3, 0.2, 1)],
    "three_classes": [(0.2, 0.7, 0.4), (0.6, 0.2, 0.4), (1.2, 0.1, 0.4)],
}


def keys(name: str, vehicles: int = 1, solver: str = "local") -> dict[str, Any]:
    """Area and rates grow with the fleet, so that each vehicle's own problem stays the same."""
    side = vehicles**0.5
    return {
        "area": {"polygon": [[0, 0], [side, 0], [side, side], [0, side]]},
        "fleet": {"count": vehicles, "speed": 1},
        "classes": [
            {"name": f"c{index}", "rate": rate * vehicles, "weight": weight, "service": service}
            for index, (rate, weight, service) in enumerate(CLASSES[name])
        ],
        "policy": {"solver": solver},
        "seed": 1,
    }


def microseconds(demands: int, name: str, repeats: int = 1, **changes: Any) -> float:
    """For each demand."""
    scenario = scenario_from_dict(keys(name, **changes))
    return 1e6 * timed(lambda: simulate(scenario, demands=demands), repeats)[0] / demands


def speed(verdicts: Verdicts) -> None:
    for name, demands in (("light", 100_000), ("three_classes", 20_000)):
        ours, peer = microseconds(demands, name, 3), microseconds(demands, name, solver="ortools")
        verdicts.at_least(f"{name}: {ours:.0f} us a demand; OR-Tools' over it", peer / ours, 10)
    small, large = (microseconds(demands, "three_classes") for demands in (100_000, 1_000_000))
    verdicts.at_most(f"10x the demands (a million in {large:.0f} s), time each", large / small, 1.3)
    for name in CLASSES:
        one, ten, hundred = (microseconds(200_000, name, vehicles=count) for count in (1, 10, 100))
        verdicts.at_most(f"{name}: 10 vehicles over 1, time each", ten / one, 1.3)
        verdicts.at_most(f"{name}: 100 vehicles over 10, time each", hundred / ten, 1.3)


def commands(verdicts: Verdicts, folder: Path) -> None:
    for name in CLASSES:
        (folder / f"{name}.yaml").write_text(yaml.safe_dump(keys(name)))
    simulation = [MCDTRP, "simulate", str(folder / "light.yaml"), "--demands"]
    small, large = (peak_megabytes([*simulation, str(count)]) for count in (300_000, 3_000_000))
    verdicts.at_most(f"10x the demands, memory ({small:.0f} MB) grows by", large / small, 1.05)

    def seconds(*command: str) -> float:
        return timed(functools.partial(subprocess.check_output, command), repeats=7)[0]

    peer = seconds(sys.executable, "-c", "import scipy.optimize")
    verdicts.at_most(
        f"--help over scipy's import, {peer:.2f} s", seconds(MCDTRP, "--help") / peer, 1
    )
    for scenario in (str(folder / "three_classes.yaml"), "uav_patrol"):
        ratio = seconds(MCDTRP, "bounds", scenario) / peer
        verdicts.at_most(f"bounds {Path(scenario).stem} over scipy's import", ratio, 2)


def main() -> None:
    warm_up("local")
    warm_up("ortools")
    verdicts = Verdicts()
    speed(verdicts)
    with tempfile.TemporaryDirectory() as folder:
        commands(verdicts, Path(folder))
    verdicts.exit()


if __name__ == "__main__":
    main()
