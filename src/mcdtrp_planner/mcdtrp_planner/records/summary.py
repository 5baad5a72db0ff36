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
        if not unserved or not self.served:
            return []
        return [f"no demand of class {', '.join(unserved)} was served: weights are renormalised"]

    def as_json(self) -> dict[str, Any]:
        derived = ("cost", "arrived", "served", "open", "notes")
        return {key: getattr(self, key) for key in derived} | asdict(self)
