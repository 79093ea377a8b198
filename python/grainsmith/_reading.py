"""Measurements, and the results of solvers."""

import csv
import io
import json
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from . import _native
from ._values import AnyPath, Reals, as_settings


@dataclass(frozen=True, eq=False)
class Survey:
    """What a measurement holds: the `figures` of `grainsmith ebsd --json`, and the table of its `grains` by column.

    Scattered points have no grains.
    """

    figures: dict[str, Any]
    grains: dict[str, NDArray[Any]]


@dataclass(frozen=True, eq=False)
class Results:
    """A solver's results: the `figures` of results.json, and by column curve.csv and grain_results.csv.

    Stresses are in MPa.
    """

    figures: dict[str, Any]
    curve: dict[str, Reals]
    grains: dict[str, Reals]

    @property
    def stiffness(self) -> Reals | None:
        """For the load `stiffness`, in the order 11, 22, 33, 12, 13, 23; in 2D, 11, 22, 12."""
        return np.array(self.figures["stiffness"]) if "stiffness" in self.figures else None


def _typed(fields: tuple[str, ...]) -> NDArray[Any]:
    for kind in (int, float):
        try:
            return np.array([kind(field or "nan") for field in fields])
        except ValueError:
            continue
    return np.array(fields)


def survey(path: AnyPath, **keys: object) -> Survey:
    """Reads an EBSD map, a folder of slices or a grain table, with such keys of a job's `ebsd` as `threshold=5`."""
    figures, table = _native.survey(path, as_settings(keys))
    rows = (row for row in csv.reader(io.StringIO(table or "")) if row and not row[0].startswith("#"))
    return Survey(json.loads(figures), {column[0]: _typed(column[1:]) for column in zip(*rows, strict=True)})


def results(folder: AnyPath, file: AnyPath | None = None, precision: float = 0.01, write: bool = False) -> Results:
    """Reads the solver's output in the folder of a job or of an ensemble.

    `file` names the output, which is otherwise the newest. `precision` is what an ensemble's confidence intervals are
    to reach, as a share of their means. With `write`, the folder gets the files of `grainsmith results`.
    """
    figures, *tables = _native.results(folder, file, precision, write)
    curve, grains = (dict(zip(columns, np.array(rows).T, strict=True)) for columns, rows in tables)
    return Results(json.loads(figures), curve, grains)
