"""`mcdtrp compare`"""

from dataclasses import asdict
from typing import TYPE_CHECKING, Annotated

import typer

from mcdtrp_bringup import output
from mcdtrp_bringup.commands import options

if TYPE_CHECKING:
    from mcdtrp_sim.experiments.compare import Comparison
    from mcdtrp_sim.experiments.estimate import Estimate


def compare(
    scenario_name: options.ScenarioArgument,
    policies: Annotated[
        list[str] | None,
        typer.Option(
            "--policies",
            "--policy",
            metavar="NAME,...",
            help="Ratios are to the first.",
            show_default="all",
        ),
    ] = None,
    seeds: Annotated[int, typer.Option(min=1, metavar="N", help="Runs of each policy.")] = 6,
    demands: Annotated[
        int | None,
        typer.Option(
            min=1,
            metavar="N",
            help="In each run.",
            show_default="10,000; with --policies 50,000; or the whole demand file",
        ),
    ] = None,
    warm_up: Annotated[
        float | None,
        typer.Option(
            metavar="SHARE",
            help="The share of each run that is not measured.",
            show_default="0.2, or 0 for a demand file",
        ),
    ] = None,
    seed: options.Seed = None,
    plot: options.Plot = None,
    scheduler: options.Scheduler = None,
    jobs: options.Jobs = None,
    as_json: options.Json = False,
) -> None:
    """Simulate policies on the same demands, with 95% intervals."""
    from mcdtrp_sim.experiments.compare import compare
    from mcdtrp_sim.experiments.workers import Workers

    scenario = options.open_scenario(scenario_name, seed)
    if plot:
        from mcdtrp_monitor.plots.canvas import check_picture_path
        from mcdtrp_sim.experiments.plot import plot_comparison

        check_picture_path(plot)
    with output.progress("comparing") as advance:
        result = compare(
            scenario,
            [name.strip() for names in policies or () for name in names.split(",") if name.strip()],
            seeds=seeds,
            demands=demands,
            warm_up=warm_up,
            workers=Workers(scheduler, jobs),
            progress=advance,
        )
    if as_json:
        output.show_json(asdict(result))
    else:
        _show(result, any(entry.max_delay for entry in scenario.classes))
    for warning in result.warnings:
        output.warn(warning)
    if plot:
        plot_comparison(result, plot)


def _show(comparison: "Comparison", has_deadlines: bool) -> None:
    from mcdtrp_monitor.tables import table

    results = comparison.policies
    costs = [
        (name, estimate_text(result.cost), estimate_text(result.ratio))
        for name, result in results.items()
    ]
    columns = {"mean": "mean (s)", "p95": "p95 (s)", "p99": "p99 (s)"}
    if has_deadlines:
        columns["late"] = "late"
    delays = [
        (policy, name, *(estimate_text(getattr(entry, key)) for key in columns))
        for policy, result in results.items()
        for name, entry in result.classes.items()
    ]
    output.show(table(("policy", "cost (s)", f"÷ {next(iter(results))}"), costs))
    output.show("")
    output.show(table(("policy", "class", *columns.values()), delays, words=(0, 1)))
    runs = f"{len(comparison.seeds)} run(s) of {comparison.demands:,} demands"
    output.show(f"\n{runs}. ± gives the 95% interval of the mean over the runs.")


def estimate_text(estimate: "Estimate | None") -> str:
    from mcdtrp_monitor.tables import figure

    if estimate is None or not estimate.half_width:
        return figure(estimate.mean if estimate else None)
    mean = figure(estimate.mean)
    decimals = len(mean.partition(".")[2])
    return f"{mean} ± {estimate.half_width:,.{decimals}f}"
