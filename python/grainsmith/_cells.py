"""Laguerre cells of given volumes, from arrays."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from . import _native
from ._errors import InputError
from ._values import Integers, Reals, as_points


class Polygons(NamedTuple):
    """A cell's surface, or in 2D the cell itself. Each face lists its vertices counter-clockwise from outside."""

    vertices: Reals
    faces: list[list[int]]


def as_polygons(outline: tuple[Reals, list[list[int]]] | None, dim: int) -> Polygons:
    if outline is None:
        raise IndexError("there is no cell at this index")
    return Polygons(as_points(outline[0], dim), outline[1])


class Cells:
    """Laguerre cells, in the order of the points that `tessellate` was given.

    A point x is in the cell with the least |x - p|^2 - w, over all periodic images of its generator p and with its
    weight w. `generators` and `centroids` have a row for each cell. In 2D, `volumes` are areas.
    """

    generators: Reals
    weights: Reals
    volumes: Reals
    centroids: Reals

    def __init__(self, native: _native.Cells, dim: int) -> None:
        self._native, self._dim = native, dim
        generators, self.weights, self.volumes, centroids = native.arrays()
        self.generators, self.centroids = as_points(generators, dim), as_points(centroids, dim)

    def __len__(self) -> int:
        return len(self.volumes)

    def __repr__(self) -> str:
        return f"<grainsmith.Cells: {len(self)} in {self._dim}D>"

    def neighbours(self, index: int) -> Integers:
        """The indices of the other cells that share a face with this one."""
        return np.array(self._native.neighbours(range(len(self))[index]), np.int64)

    def polygons(self, index: int) -> Polygons:
        """The cell at this index, whole and around its centroid."""
        return as_polygons(self._native.polygons(range(len(self))[index]), self._dim)


def tessellate(
    points: ArrayLike,
    volumes: ArrayLike,
    size: ArrayLike | None = None,
    periodic: bool | Sequence[bool] = True,
    lloyd_steps: int = 5,
    tolerance: float = 1e-6,
) -> Cells:
    """A Laguerre cell for each point, with the volumes asked for.

    `points` has a row of two or three coordinates for each cell, where its generator starts. Only the ratios of the
    `volumes` count: they are scaled to fill the box. That has a corner at the origin, and the sides `size`, which are
    1 by default. `periodic` is one flag, or one for each axis. `lloyd_steps` make the cells rounder; with 0, the
    points are the generators. `tolerance` bounds each cell's relative volume error.
    """
    starts, targets = np.asarray(points, np.float64), np.asarray(volumes, np.float64)
    if starts.ndim != 2 or starts.shape[1] not in (2, 3):
        raise InputError(f"points: need a row of 2 or 3 coordinates each, and have the shape {starts.shape}")
    if targets.ndim != 1:
        raise InputError(f"volumes: need one number for each point, and have the shape {targets.shape}")
    if lloyd_steps < 0:
        raise InputError("lloyd_steps: must not be negative")
    dim = starts.shape[1]
    sides = [1.0] * dim if size is None else np.asarray(size, np.float64).ravel().tolist()
    flags = np.repeat(periodic, 1 if np.ndim(periodic) else len(sides)).tolist()
    return Cells(_native.tessellate(starts, targets, sides, flags, lloyd_steps, tolerance), dim)
