"""Tables for the terminal. Cells are `Text`, so that a user's words are never read as markup."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from typing import Any

from rich import box
from rich.console import Group
from rich.table import Table
from rich.text import Text

from mcdtrp_planner.records.summary import Summary

MAX_VEHICLE_ROWS = 12


def figure(value: float | None) -> str:
    """About three significant digits, never in exponent form for a usual size."""
    if value is None:
        return "-"
    return f"{value:,.0f}" if abs(value) >= 99.95 else f"{value:#.3g}"


def table(
    headers: Sequence[str], rows: Iterable[Sequence[object]], words: Collection[int] = (0,)
) -> Table:
    """Columns are right-aligned numbers, except those listed in `words`."""
    result = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
    for index, header in enumerate(headers):
        justify: Any = "left" if index in words else "right"
        result.add_column(Text(header), justify=justify, overflow="fold")
    for row in rows:
        result.add_row(*(Text(_cell(value)) for value in row))
    return result


def summary_view(summary: Summary) -> Group:
    rows = [
        (name, c.weight, c.open, c.served, c.mean, c.p95, c.max)
        for name, c in summary.classes.items()
    ]
    headers = ("class", "weight", "open", "served", "mean (s)", "p95 (s)", "max (s)")
    counts = [
        f"{getattr(summary, key):,} {key}"
        for key in ("arrived", "served", "rejected", "cancelled", "failed", "open")
        if getattr(summary, key) or key in ("arrived", "served")
    ]
    cost = "none: nothing was served" if summary.cost is None else f"{figure(summary.cost)} s"
    return Group(
        table(headers, rows),
        Text(f"\n{', '.join(counts)} in {summary.elapsed:,.0f} s"),
        Text.assemble((f"cost {cost}", "bold"), " (weighted mean delay)" * bool(summary.served)),
        *(Text(f"note: {note}") for note in summary.notes),
    )


def fleet_view(summary: Summary, vehicles: Sequence[Mapping[str, Any]], brief: bool) -> Group:
    shown = vehicles[:MAX_VEHICLE_ROWS] if brief else vehicles
    rows: list[Sequence[object]] = [
        (v["name"], v["state"], *v["position"], v["on_tour"], v["queued"], v["served"])
        for v in shown
    ]
    headers: Sequence[str] = ("vehicle", "state", "x (m)", "y (m)", "on tour", "queued", "served")
    if any(v["charge"] is not None for v in vehicles):
        charges = ("" if v["charge"] is None else f"{v['charge']:.0%}" for v in shown)
        headers = (*headers, "battery")
        rows = [(*row, charge) for row, charge in zip(rows, charges, strict=True)]
    hidden = len(vehicles) - len(shown)
    return Group(
        table(headers, rows, words=(0, 1)),
        *(Text(f"{v['name']}: {v['fault']}", "bold") for v in shown if v["fault"]),
        Text(f"and {hidden} more: see `mcdtrp status`\n" if hidden else ""),
        summary_view(summary),
    )


def _cell(value: object) -> str:
    if value is None or isinstance(value, float):
        return figure(value)
    return f"{value:,}" if isinstance(value, int) else str(value)
