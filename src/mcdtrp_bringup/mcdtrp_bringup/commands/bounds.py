"""`mcdtrp bounds`"""

from dataclasses import asdict
from typing import TYPE_CHECKING

from mcdtrp_bringup import output
from mcdtrp_bringup.commands import options

if TYPE_CHECKING:
    from mcdtrp_planner.bounds import Bounds

LIMIT = "heavy-load limit"
EVEN = "if demands were even"
UNEVEN = "limit, as they are spread"
ADVICE = (
    "A heavy-load limit holds only as the load nears 1. It leaves out the service time, and real "
    "delays lie above it, at light load far above. `mcdtrp simulate` gives the delay to expect."
)


def bounds(scenario_name: options.ScenarioArgument, as_json: options.Json = False) -> None:
    """What the paper's theory says of the delay."""
    from mcdtrp_planner.bounds import compute_bounds

    result = compute_bounds(options.open_scenario(scenario_name))
    if as_json:
        output.show_json(asdict(result))
    else:
        _show(result)


def _show(result: "Bounds") -> None:
    from mcdtrp_monitor.tables import figure, table

    rows = [
        ("no policy costs less than", result.lower_any, "Eq. 10", "bound at any load"),
        ("no policy costs less than", result.lower_heavy, "Eq. 5", LIMIT),
        ("SQ costs at most", result.sq_upper, "Eq. 12", LIMIT),
        ("SQ with the optimal p", result.sq_upper_optimal, "Eq. 12", LIMIT),
        ("Merge costs at most", result.merge_upper, "Section V.D", LIMIT),
    ]
    if result.lower == result.lower_light:
        rows.insert(0, (rows[0][0], result.lower_light, "light load", "bound at any load"))
    if result.effective_area is not None:
        rows = [row if row[2] == "light load" else (*row[:3], EVEN) for row in rows]
        rows += [
            ("SQ costs about", result.sq_estimate, "Eq. 12", UNEVEN),
            ("Merge costs about", result.merge_estimate, "Section V.D", UNEVEN),
        ]
    queues = result.epoch_queues or {}
    classes = [(name, p, result.optimal_p[name], queues.get(name)) for name, p in result.p.items()]
    output.show(f"load {result.load:.3f}\n")
    output.show(table(("", "cost (s)", "from", "kind"), rows, words=(0, 2, 3)))
    output.show("")
    output.show(table(("class", "p", "optimal p", "queue per cell (Theorem IV.2)"), classes))
    output.show(f"\nIn heavy load, SQ is within a factor 2m² = {result.factor} of the best policy.")
    output.show(ADVICE)
    if result.effective_area is not None:
        area = figure(result.effective_area)
        output.show(f"As the demands are spread, tours are as long as on an even {area} m².")
    for note in result.notes:
        output.show(f"note: {note}")
