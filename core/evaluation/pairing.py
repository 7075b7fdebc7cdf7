"""Which estimated material stands for which true one."""

from __future__ import annotations

import numpy as np

from ..arrays import Array, spectral_angles


def pair_up(costs: Array) -> Array:
    """The column for each row, all different, of least total cost; needs rows <= columns.

    Shortest augmenting paths (the Hungarian method), in cubic time.
    """
    rows, columns = costs.shape
    row_price, column_price = np.zeros(rows), np.zeros(columns)
    owner = np.full(columns, -1)
    for start in range(rows):
        distance, came_from = np.full(columns, np.inf), np.full(columns, -1)
        visited = np.zeros(columns, bool)
        row, column, reached = start, -1, 0.0
        while row >= 0:
            offers = reached + costs[row] - row_price[row] - column_price
            better = ~visited & (offers < distance)
            distance[better], came_from[better] = offers[better], column
            column = int(np.where(visited, np.inf, distance).argmin())
            visited[column], reached, row = True, distance[column], owner[column]
        taken = visited & (owner >= 0)
        row_price[start] += reached
        row_price[owner[taken]] += reached - distance[taken]
        column_price[visited] -= reached - distance[visited]
        while column >= 0:
            previous = came_from[column]
            owner[column] = owner[previous] if previous >= 0 else start
            column = previous
    return np.argsort(owner)[columns - rows :]


def paired_angles(truth: Array, estimate: Array) -> tuple[Array, Array]:
    """For each row of `truth`: its partner in `estimate`, and their angle in degrees."""
    angles = spectral_angles(truth, estimate)
    partners = pair_up(angles**2)
    return partners, angles[np.arange(len(truth)), partners]
