"""A run's counts, delays and cost. A delay runs from arrival to the end of service."""

import math
from collections.abc import Mapping
from dataclasses import asdict, dataclass
from typing import Any


@dataclass(frozen=True)
class ClassSummary:
    """The delays are in seconds, and None while nothing is served."""

    weight: float
    open: int
    served: int
    mean: float | None = None
    p95: float | None = None
    p99: float | None = None
    max: float | None = None
    late: int = 0  # served later than the class's max_delay


@dataclass(frozen=True)
class Summary:
    elapsed: float
    cancelled: int
    rejected: int
    failed: int
    classes: Mapping[str, ClassSummary]

    @property
    def served(self) -> int:
        return sum(entry.served for entry in self.classes.values())

    @property
    def open(self) -> int:
        return sum(entry.open for entry in self.classes.values())

    @property
    def arrived(self) -> int:
        return self.open + self.served + self.cancelled + self.rejected + self.failed

    @property
    def cost(self) -> float | None:
        """The weighted mean delay, over the classes that have a served demand."""
        terms = [(c.weight, c.mean) for c in self.classes.values() if c.mean is not None]
        if not terms:
            return None
        return math.fsum(w * mean for w, mean in terms) / math.fsum(w for w, _ in terms)

    @property
    def notes(self) -> list[str]:
        unserved = [name for name, entry in self.classes.items() if not entry.served]
        notes = [
            f"{entry.late:,} demand(s) of class {name} took longer than its max_delay"
            for name, entry in self.classes.items()
            if entry.late
        ]
        if unserved and self.served:
            names = ", ".join(unserved)
            notes.append(f"no demand of class {names} was served: weights are renormalised")
        return notes

    def as_json(self) -> dict[str, Any]:
        derived = ("cost", "arrived", "served", "open", "notes")
        return {key: getattr(self, key) for key in derived} | asdict(self)
