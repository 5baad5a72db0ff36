"""The formulas of Pavone, Smith, Bullo and Frazzoli."""

from collections.abc import Sequence

# A class with no expected demands is treated as this much rarer than the rarest other.
IDLE_CLASS_SHARE = 1e-3


def optimal_p(rates: Sequence[float], weights: Sequence[float]) -> list[float]:
    """The p that minimises Eq. 12. By Hölder's inequality, it is proportional to (c²/λ)^⅓."""
    floor = IDLE_CLASS_SHARE * min((rate for rate in rates if rate > 0), default=1.0)
    shares = [(c * c / (rate or floor)) ** (1 / 3) for rate, c in zip(rates, weights, strict=True)]
    total = sum(shares)
    return [share / total for share in shares]
