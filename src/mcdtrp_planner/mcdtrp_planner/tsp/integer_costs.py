"""OR-Tools takes distances as whole numbers."""

import numpy as np
from numpy.typing import NDArray

LONGEST = 10**7


def integer_distances(points: NDArray[np.float64]) -> list[list[int]]:
    x, y = points.T
    distances = np.hypot(x[:, None] - x, y[:, None] - y)
    return np.rint(distances * (LONGEST / (distances.max() or 1.0))).astype(np.int64).tolist()
