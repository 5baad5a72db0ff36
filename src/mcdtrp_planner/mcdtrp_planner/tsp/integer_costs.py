"""OR-Tools takes distances as whole numbers."""

import numpy as np
from numpy.typing import NDArray

LONGEST = 10**7


def straight_distances(points: NDArray[np.float64]) -> NDArray[np.float64]:
    x, y = points.T
    return np.hypot(x[:, None] - x, y[:, None] - y)


def integer_costs(distances: NDArray[np.float64]) -> list[list[int]]:
    return np.rint(distances * (LONGEST / (distances.max() or 1.0))).astype(np.int64).tolist()
