"""`mcdtrp size`"""

from dataclasses import asdict
from typing import TYPE_CHECKING, Annotated

import typer

from mcdtrp_bringup import output
from mcdtrp_bringup.commands import options
from mcdtrp_bringup.commands.compare import estimate_text
from mcdtrp_common.errors import InputError
from mcdtrp_common.limits import MAX_VEHICLES

if TYPE_CHECKING:
    from mcdtrp_sim.experiments.sizing import Sizing
    from mcdtrp_sim.experiments.sizing.judge import Attempt


def size(
    scenario_name: options.ScenarioArgument,
    target: Annotated[
        list[str] | None,
        typer.Option(
            metavar="CLASS:p95=S",
            help="A limit in seconds on a class's mean, p95, p99 or max, or cost=S. Repeat it.",
            show_default=False,
        ),
    ] = None,
    seeds: Annotated[int, typer.Option(min=2, metavar="N", help="Runs that confirm a fleet.")] = 5,
    demands: Annotated[
        int | None,
        typer.Option(
            min=100,
            metavar="N",
            help="In each run.",
            show_default="10,000 or more, or the whole demand file",
        ),
    ] = None,
    max_vehicles: Annotated[
        int | None,
        typer.Option(
            min=1,
            max=MAX_VEHICLES,
            metavar="N",
            help="The largest fleet to try.",
            show_default="100, or more for a heavy load",
        ),
    ] = None,
    policy: options.PolicyName = None,
    seed: options.Seed = None,
    plot: options.Plot = None,
    scheduler: options.Scheduler = None,
    jobs: options.Jobs = None,
    as_json: options.Json = False,
) -> None:
    """Find the smallest fleet that meets your targets."""
    from mcdtrp_sim.experiments.sizing import parse_targets, size_fleet
    from mcdtrp_sim.experiments.workers import Workers

    # Its other warnings are about its own number of vehicles.
    scenario = options.open_scenario(scenario_name, seed, policy, warn=False)
    for notice in scenario.notices:
        output.warn(notice)
    targets = parse_targets(target or (), scenario)
    if plot:
        from mcdtrp_monitor.plots.canvas import check_picture_path
        from mcdtrp_sim.experiments.sizing.plot import plot_sizing

        check_picture_path(plot)
        if plot.exists() and any(plot.samefile(source) for source in scenario.files):
            raise InputError(f"{plot}: the scenario reads this file, so it is not overwritten")
    sizing = size_fleet(
        scenario,
        targets,
        seeds=seeds,
        demands=demands,
        max_vehicles=max_vehicles,
        workers=Workers(scheduler, jobs),
        report=lambda attempt: output.tell(f"{_count(attempt)} vehicle(s): {attempt.verdict}"),
    )
    if as_json:
        output.show_json(asdict(sizing))
    else:
        _show_attempts(sizing, replayed=scenario.replay is not None)
        _show_answer(sizing)
    for warning in sizing.warnings:
        output.warn(warning)
    if plot:
        plot_sizing(sizing, plot)


def _count(attempt: "Attempt") -> str:
    return " + ".join(map(str, attempt.fleet.values()))


def _show_attempts(sizing: "Sizing", replayed: bool) -> None:
    from mcdtrp_monitor.tables import table

    if not sizing.tried:
        return
    limits = [f"{target.name} ≤ {target.limit:g}" for target in sizing.targets]
    rows = [
        (
            _count(attempt),
            *map(estimate_text, attempt.figures.values()),
            attempt.runs,
            attempt.verdict,
        )
        for attempt in sizing.tried
    ]
    fleet = " + ".join(sizing.kinds) if len(sizing.kinds) > 1 else "vehicles"
    output.show(table((fleet, *limits, "runs", ""), rows, words=(len(limits) + 2,)))
    output.show("\nSeconds. ± gives the 95% interval of the mean over the runs.")
    if replayed:
        output.show("Every run replays the same calls, so ± does not cover other weeks' calls.")


def _show_answer(sizing: "Sizing") -> None:
    from mcdtrp_monitor.tables import figure

    impossible = [target for target in sizing.targets if target.impossible]
    for target in impossible:
        print(
            f"{target.name} ≤ {target.limit:g} s is impossible: the floor is "
            f"{figure(target.floor)} s, which service alone takes, with no wait and no travel."
        )
    if sizing.fleet:
        print(f"The smallest fleet that meets the targets has {sizing.vehicles} vehicle(s).")
        for name, count in sizing.fleet.items() if len(sizing.fleet) > 1 else ():
            print(f"  {count} like {name}: {sizing.kinds[name]}")
    elif not impossible:
        floors = ", ".join(f"{target.name} {figure(target.floor)} s" for target in sizing.targets)
        print(f"No fleet of up to {sizing.max_vehicles} (--max-vehicles) was found to meet them.")
        print(f"The floor, from service alone, is: {floors}.")
