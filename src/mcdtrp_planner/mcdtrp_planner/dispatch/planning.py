"""The seam between the dispatcher, which keeps demands safe, and what decides who serves them."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Protocol

from mcdtrp_common.demand import Demand

if TYPE_CHECKING:
    from mcdtrp_planner.dispatch.fleet import Fleet
    from mcdtrp_planner.dispatch.member import Member


@dataclass(slots=True, eq=False)
class SolveRequest:
    """Slow work for the shell to do. It hands the result to `adopt`, and then decides again."""

    purpose: str  # completes "no ...", in a complaint
    work: Callable[[], Any]  # picklable, and it shares no state
    adopt: Callable[[Any], bool]  # takes the result, or None, and says whether it was sound


class Planning(Protocol):
    """Keeps each working member's `plan` and `rest`, and calls its `touch` when they change.

    It may move a demand between plans at any time. The dispatcher holds the stop back from its new
    vehicle until the old one has let go.
    """

    def add(self, stop: Demand, owner: Member) -> None:
        """A demand to plan for. `owner` works, can serve it, and has its cell or is nearest."""

    def resume(self, stops: Sequence[Demand], member: Member) -> None:
        """As `add`, for the stops that a vehicle was following when the planner restarted."""

    def remove(self, stop: Demand) -> None:
        """It has ended, or is taken back. It leaves whichever plan has it."""

    def holder(self, demand_id: str) -> Member:
        """The vehicle that is now meant to serve a demand that was added."""

    def regroup(self, working: Sequence[Member]) -> Iterable[Demand]:
        """The working vehicles, their cells or the zones have changed.

        Remove and return the demands that should be placed afresh. They include all those of
        vehicles that no longer work.
        """

    def plan(self, touched: Iterable[Member], now: float) -> list[SolveRequest]:
        """Called after each round of events, with the members that they concerned."""


@dataclass(frozen=True)
class FleetPolicy:
    """A policy that plans for all vehicles together."""

    make: Callable[[Fleet], Planning]
