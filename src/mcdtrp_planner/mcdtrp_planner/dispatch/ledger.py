"""The record of demands, which makes each of them end exactly once."""

from collections import deque
from dataclasses import astuple, dataclass, replace
from itertools import islice

from mcdtrp_common.demand import Demand, Ending, Outcome


@dataclass(slots=True)
class Receipt:
    accepted: bool
    id: str
    reason: str = ""
    retry: bool = False  # the refusal will pass, and the id is still free


class Ledger:
    """Knows every open demand, and the last `remembered` that ended."""

    def __init__(self, remembered: int) -> None:
        self.open: dict[str, Demand] = {}
        self._ended: dict[str, Outcome] = {}
        self._history: deque[Outcome] = deque()
        self._remembered = remembered
        self._sequence = 0

    def __contains__(self, demand_id: str) -> bool:
        return demand_id in self.open or demand_id in self._ended

    def outcome_of(self, demand_id: str) -> Outcome | None:
        return self._ended.get(demand_id)

    def answer_repeat(self, demand: Demand) -> Receipt:
        """The first answer to a known id, unless the contents differ."""
        outcome = self._ended.get(demand.id)
        first = outcome.demand if outcome else self.open[demand.id]
        if _contents(first) != _contents(demand):
            return Receipt(False, demand.id, "the id is taken by a demand with other contents")
        if outcome and outcome.status is Ending.REJECTED:
            return Receipt(False, demand.id, outcome.reason)
        return Receipt(True, demand.id)

    def end(self, demand_id: str, status: Ending, completion: float, reason: str = "") -> Outcome:
        self._sequence += 1
        outcome = Outcome(self._sequence, self.open.pop(demand_id), status, completion)
        outcome.reason = reason
        self._ended[demand_id] = outcome
        self._history.append(outcome)
        if len(self._history) > self._remembered:
            del self._ended[self._history.popleft().demand.id]
        return outcome

    def outcomes_after(self, sequence: int, limit: int) -> list[Outcome]:
        if sequence >= self._sequence:
            return []
        skipped = max(0, sequence - (self._sequence - len(self._history)))
        return list(islice(self._history, skipped, skipped + limit))


def _contents(demand: Demand) -> str:
    # As text, since NaN differs from itself. A retry may carry a new stamp.
    return repr(astuple(replace(demand, arrival=0.0)))
