"""The record of demands, which makes each of them end exactly once."""

from collections import deque
from dataclasses import dataclass

from mcdtrp_common.demand import Demand, Ending, Outcome


@dataclass(slots=True)
class Receipt:
    accepted: bool
    id: str
    reason: str = ""
    retry: bool = False  # the refusal will pass, and the id is still free


class Ledger:
    """Knows every open demand, and the last `remembered` that ended."""

    def __init__(self, remembered: float) -> None:
        self.open: dict[str, Demand] = {}
        self.sequence = 0
        self._ended: dict[str, Outcome] = {}
        self._history: deque[str] = deque()
        self._remembered = remembered

    def __contains__(self, demand_id: str) -> bool:
        return demand_id in self.open or demand_id in self._ended

    def find(self, demand_id: str) -> Demand | Outcome | None:
        return self.open.get(demand_id) or self._ended.get(demand_id)

    def end(self, demand_id: str, status: Ending, completion: float, reason: str = "") -> Outcome:
        self.sequence += 1
        outcome = Outcome(self.sequence, self.open.pop(demand_id), status, completion)
        outcome.reason = reason
        self._ended[demand_id] = outcome
        self._history.append(demand_id)
        if len(self._history) > self._remembered:
            del self._ended[self._history.popleft()]
        return outcome

    def forget_ended(self) -> None:
        """A journal has taken them over."""
        self._ended.clear()
        self._history.clear()


def answer_repeat(demand: Demand, known: Demand | Outcome) -> Receipt:
    """The first answer to a known id, unless the contents differ."""
    first = known.demand if isinstance(known, Outcome) else known
    if _contents(first) != _contents(demand):
        return Receipt(False, demand.id, "the id is taken by a demand with other contents")
    if isinstance(known, Outcome) and known.status is Ending.REJECTED:
        return Receipt(False, demand.id, known.reason)
    return Receipt(True, demand.id)


def answer_cancel(outcome: Outcome | None) -> str:
    """Why a demand that is not open cannot be cancelled. Nothing, if it has been."""
    if outcome is None:
        return "no demand has this id"
    already = outcome.status is Ending.CANCELLED
    return "" if already else f"it has already ended: {outcome.status.name.lower()}"


def _contents(demand: Demand) -> tuple[object, ...]:
    """A retry may carry a new stamp. NaN differs from itself, so it becomes text."""
    numbers = demand.x, demand.y, demand.z, demand.service_time, demand.yaw
    return demand.class_name, demand.task, demand.frame, *(n if n == n else "NaN" for n in numbers)
