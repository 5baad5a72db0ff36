"""The `local` solver beside `exact`, OR-Tools' descent and fast-tsp, in one run."""

import argparse
import re
import sys
from pathlib import Path
from statistics import fmean

import fast_tsp
import numpy as np
from numpy.typing import ArrayLike, NDArray

from harness import Verdicts, peak_megabytes, timed
from mcdtrp_planner.tsp import SOLVERS, ortools_routing, solve_tour, tour_length, warm_up

Points = NDArray[np.float64]

# From Gerhard Reinelt's TSPLIB. A file named `solutions`, of `name : length` lines, adds more.
OPTIMA = {"kroA100": 21282, "pcb442": 50778, "pr1002": 259045, "usa13509": 19982859}
FAST_TSP_LONGEST = 65_535  # its distances have 16 bits


def read_instances(folder: Path) -> dict[str, tuple[Points, int]]:
    solutions = folder / "solutions"
    listed = re.findall(r"(\w+) *: *(\d+)", solutions.read_text()) if solutions.exists() else []
    instances = {}
    for name, optimum in (OPTIMA | dict(listed)).items():
        path = folder / f"{name}.tsp"
        header, _, body = (path.read_text() if path.exists() else "").partition(
            "NODE_COORD_SECTION"
        )
        if "EUC_2D" in header and "FIXED_EDGES" not in header:
            points = np.array(body.replace("EOF", "").split(), float).reshape(-1, 3)[:, 1:]
            instances[name] = points, int(optimum)
    return dict(sorted(instances.items(), key=lambda item: len(item[1][0])))


def excess(points: Points, order: ArrayLike, optimum: int) -> float:
    """In percent, with each edge rounded as TSPLIB's optima have it."""
    visited = points[np.asarray(order)]
    edges = np.hypot(*(visited - np.roll(visited, 1, axis=0)).T)
    return 100 * (np.floor(edges + 0.5).sum() / optimum - 1)


def random_tours(verdicts: Verdicts) -> None:
    def over_exact(count: int) -> float:
        points = rng.random((count, 2))
        ours, best = (tour_length(points, solve_tour(points, name)) for name in ("local", "exact"))
        return 100 * (ours / best - 1)

    rng = np.random.default_rng(0)
    worst = max(over_exact(count) for count in range(4, 13) for _ in range(20))
    verdicts.at_most("180 random tours of 4 to 12 stops, worst excess %", worst, 1e-9)
    mean = fmean(over_exact(count) for count in range(13, 101, 2))
    verdicts.at_most("44 random tours of 13 to 99 stops, mean excess %", mean, 0.3)


def against_peers(name: str, points: Points, optimum: int, limit: float) -> dict[str, float]:
    seconds, order = timed(lambda: solve_tour(points), repeats=3)
    distances = np.hypot(*(points[:, None] - points).T)
    scale = min(1.0, FAST_TSP_LONGEST / distances.max())
    matrix = np.floor(distances * scale + 0.5).astype(np.int64)  # not counted in its time
    fast_orders = [fast_tsp.find_tour(matrix, seconds) for _ in range(3)]
    limit = max(limit, 60 * seconds)  # so that a cut-off still settles the ratio
    ortools_seconds, ortools_order = timed(lambda: ortools_routing.solve(points, 0, limit))
    row = {
        "ours": excess(points, order, optimum),
        "fast": fmean(excess(points, fast, optimum) for fast in fast_orders),
        "ortools": excess(points, ortools_order, optimum),
        "speedup": ortools_seconds / seconds,
        "cut_off": ortools_seconds >= limit,
    }
    print(
        f"{name:>9} {1000 * seconds:7.1f} ms {row['ours']:5.2f}% | fast-tsp {row['fast']:5.2f}% | "
        f"OR-Tools {row['ortools']:5.2f}% in {row['speedup']:4.0f}x{' (cut off)' * row['cut_off']}",
        flush=True,
    )
    return row


def tsplib(verdicts: Verdicts, instances: dict[str, tuple[Points, int]], limit: float) -> None:
    rows = [
        against_peers(name, points, optimum, limit)
        for name, (points, optimum) in instances.items()
        if 100 <= len(points) <= 2500
    ]
    ours = [row["ours"] for row in rows]
    print(f"{len(rows)} instances; OR-Tools cut off on {sum(row['cut_off'] for row in rows)}")
    verdicts.at_most("TSPLIB, mean excess %", fmean(ours), 1)
    verdicts.at_most("TSPLIB, worst excess %", max(ours), 3)
    verdicts.at_most("not shorter than OR-Tools", sum(r["ours"] >= r["ortools"] for r in rows), 0)
    verdicts.at_least("OR-Tools' time over ours, least", min(row["speedup"] for row in rows), 50)
    verdicts.at_most(
        "mean excess %, against fast-tsp's", fmean(ours), fmean(r["fast"] for r in rows)
    )


def large_tour(verdicts: Verdicts, instances: dict[str, tuple[Points, int]], folder: Path) -> None:
    points, optimum = instances["usa13509"]
    seconds, order = timed(lambda: solve_tour(points), repeats=3)
    smaller, _ = timed(lambda: solve_tour(instances["pr1002"][0]), repeats=3)
    verdicts.at_most(f"usa13509 in {seconds:.2f} s, excess %", excess(points, order, optimum), 1.5)
    verdicts.at_most("usa13509's time over pr1002's", seconds / smaller, 20)
    alone = [sys.executable, __file__, str(folder), "--only-solve", "usa13509"]
    verdicts.at_most("usa13509, the whole process in MB", peak_megabytes(alone), 400)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("tsplib", type=Path, help="a folder of TSPLIB's .tsp files")
    parser.add_argument("--ortools-limit", type=float, default=20, help="seconds for an instance")
    parser.add_argument("--only-solve", metavar="NAME", help="solve one instance, and no more")
    arguments = parser.parse_args()
    instances = read_instances(arguments.tsplib)
    if arguments.only_solve:
        solve_tour(instances[arguments.only_solve][0])
        return
    for solver in SOLVERS:
        warm_up(solver)
    verdicts = Verdicts()
    tsplib(verdicts, instances, arguments.ortools_limit)
    large_tour(verdicts, instances, arguments.tsplib)
    random_tours(verdicts)
    verdicts.exit()


if __name__ == "__main__":
    main()
