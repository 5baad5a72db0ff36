"""Counts outcomes as they come."""

from collections import Counter
from collections.abc import Iterable, Mapping

from mcdtrp_common.demand import Demand, Ending, Outcome
from mcdtrp_planner.records.delays import Delays
from mcdtrp_planner.records.summary import ClassSummary, Summary


class Tally:
    def __init__(self, weights: Mapping[str, float]) -> None:
        self._weights = weights
        self._delays = {name: Delays() for name in weights}
        self._unserved: Counter[Ending] = Counter()

    def add(self, outcome: Outcome) -> None:
        if outcome.status is Ending.SERVED:
            demand = outcome.demand
            self._delays[demand.class_name].add(outcome.completion - demand.arrival)
        else:
            self._unserved[outcome.status] += 1

    def summary(self, elapsed: float, still_open: Iterable[Demand] = ()) -> Summary:
        waiting = Counter(demand.class_name for demand in still_open)
        return Summary(
            elapsed=elapsed,
            cancelled=self._unserved[Ending.CANCELLED],
            rejected=self._unserved[Ending.REJECTED],
            failed=self._unserved[Ending.FAILED],
            classes={name: self._class_summary(name, waiting[name]) for name in self._weights},
        )

    def _class_summary(self, name: str, waiting: int) -> ClassSummary:
        delays = self._delays[name]
        if not delays:
            return ClassSummary(self._weights[name], waiting, 0)
        figures = delays.mean(), delays.quantile(0.95), delays.quantile(0.99), delays.max()
        return ClassSummary(self._weights[name], waiting, len(delays), *figures)
