"""A mean over independent runs, with its 95% interval."""

import math
import statistics
from collections.abc import Iterable
from dataclasses import dataclass


@dataclass(frozen=True)
class Estimate:
    mean: float
    half_width: float | None  # of Student's interval; None from a single run

    @classmethod
    def of(cls, samples: Iterable[float | None]) -> "Estimate | None":
        """Runs that have no value are left out."""
        from scipy.special import stdtrit

        values = [value for value in samples if value is not None and math.isfinite(value)]
        if len(values) < 2:
            return cls(values[0], None) if values else None
        error = statistics.stdev(values) / math.sqrt(len(values))
        return cls(statistics.fmean(values), float(stdtrit(len(values) - 1, 0.975)) * error)

    @property
    def low(self) -> float:
        return self.mean - (self.half_width or 0.0)
