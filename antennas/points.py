"""Finding coincident points in linear time, by bucketing them along one oblique axis."""

import numpy as np

from antennas.jit import helper, routine


@helper
def _project(points: np.ndarray, index: int) -> float:
    # Irrational slopes keep the rows and columns of a regular grid in different buckets.
    return 0.7548776662 * points[index, 0] + 0.5698402910 * points[index, 1] + 0.3247179572 * points[index, 2]


@routine
def first_within(points: np.ndarray, reach: np.ndarray, queries: np.ndarray) -> np.ndarray:
    """For query `i`, the lowest `j` whose point is within both `reach[i]` and `reach[j]` of it, or -1."""
    count = points.shape[0]
    low, high = np.inf, -np.inf
    for j in range(count):
        low, high = min(low, _project(points, j)), max(high, _project(points, j))
    last = 2 * count
    scale = last / max(high - low, 1e-300)
    links = np.empty(last + 1 + count, np.int64)
    links[:] = -1
    for j in range(count):
        bucket = count + int((_project(points, j) - low) * scale)
        links[j], links[bucket] = links[bucket], j
    found = np.empty(count, np.int64)
    for i in range(count):
        along, best = _project(queries, i) - low, count
        begin = int(min(max((along - reach[i]) * scale, 0.0), last))
        end = int(min(max((along + reach[i]) * scale, 0.0), last))
        for bucket in range(count + begin, count + end + 1):
            j = links[bucket]
            while j >= 0:
                squared = 0.0
                for axis in range(3):
                    squared += (points[j, axis] - queries[i, axis]) ** 2
                if j < best and squared <= min(reach[i], reach[j]) ** 2:
                    best = j
                j = links[j]
        found[i] = best if best < count else -1
    return found
