"""Jobs, and the polycrystals that they make."""

import html
import json
from collections.abc import Mapping
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np

from . import _native
from ._cells import Polygons, as_polygons
from ._mesh import Mesh
from ._values import AnyPath, Integers, Reals, as_points, as_settings, as_yaml

Job = Mapping[str, Any] | AnyPath

_NO_ELEMENTS = {"type": "none", "cohesive": None}


class Rve:
    """The polycrystal of a job, from `generate`. In a notebook it shows its report.

    Each array has a row for each grain, so index 0 is grain 1. Lengths are in the job's unit, and in 2D `volumes` are
    areas. `orientations` are Bunge's angles in degrees. `phases` count from 1, in the order of `phase_names`.
    """

    size: tuple[float, ...]
    periodic: tuple[bool, ...]
    phase_names: list[str]
    volumes: Reals
    centroids: Reals
    orientations: Reals
    phases: Integers

    def __init__(self, native: _native.Rve) -> None:
        self._native = native
        size, periodic, self.phase_names = native.facts()
        (self.volumes, centroids, orientations), phases = native.arrays()
        self.size, self.periodic, self.phases = tuple(size), tuple(periodic), phases.astype(np.int64)
        self.centroids, self.orientations = as_points(centroids, len(size)), orientations.reshape(-1, 3)

    def __len__(self) -> int:
        return len(self.volumes)

    def __repr__(self) -> str:
        return f"<grainsmith.Rve: {len(self)} grains in {len(self.size)}D>"

    def polygons(self, index: int) -> Polygons:
        """The grain at this index, whole and around its centroid."""
        return as_polygons(self._native.polygons(range(len(self))[index]), len(self.size))

    def mesh(self, **keys: object) -> Mesh:
        """Meshes the grains by the job's `mesh` section with these keys changed, as in `type="tet", order=2`.

        The mesh becomes the one that `write` writes. After a failure or an interrupt, the earlier one stays.
        """
        shape, nodes, indices = self._native.mesh(as_settings(keys))
        elements, grains, pairs = (array.astype(np.int64) for array in indices)
        return Mesh(
            shape, as_points(nodes, len(self.size)), elements.reshape(len(grains), -1), grains, pairs.reshape(-1, 2)
        )

    def write(self, folder: AnyPath) -> dict[str, Any]:
        """Writes the output folder, with the latest mesh or else the job's own. Returns its summary.json."""
        return dict(json.loads(self._native.write(folder)))

    def report(self) -> str:
        """The text of report.html, with the latest mesh or else the job's own."""
        return self._native.report()

    def _repr_html_(self) -> str:
        return f'<iframe srcdoc="{html.escape(self.report())}" style="width: 100%; height: 760px; border: 0"></iframe>'

    def to_pyvista(self) -> Any:
        """The cells as `pyvista.PolyData`, with the arrays `grain`, `phase`, `euler` and `ipf_z`. Needs PyVista."""
        import pyvista

        with TemporaryDirectory() as folder:
            self._native.export(folder, "vtk", as_settings(_NO_ELEMENTS))
            return pyvista.read(Path(folder, "cells.vtp"))

    def to_damask(self, **keys: object) -> Any:
        """The grains as a `damask.GeomGrid`, with such keys of `mesh` as `cells=64`. Needs DAMASK's package.

        A voxel's material is its grain's index, and lengths are in metres.
        """
        import damask

        with TemporaryDirectory() as folder:
            self._native.export(folder, "damask", as_settings(_NO_ELEMENTS | keys))
            return damask.GeomGrid.load(Path(folder, "damask", "grid.vti"))


def _native_job(job: Job) -> _native.Job:
    return _native.Job(".", as_yaml(job)) if isinstance(job, Mapping) else _native.Job(job, None)


def generate(job: Job) -> Rve:
    """Makes the grains of a job in memory. A job is the path of its file, or a dict with the same keys.

    Paths in a dict start at the current folder.
    """
    return Rve(_native_job(job).generate())


def run(job: Job, folder: AnyPath) -> dict[str, Any]:
    """Runs a job as the command does, and writes its result into `folder`. Returns its summary.json."""
    return dict(json.loads(_native_job(job).run(folder)))


def check(job: Job) -> dict[str, int]:
    """Validates a job, and estimates its `grains` and `elements`, and its bytes of `memory` and `disk`."""
    return dict(zip(("grains", "elements", "memory", "disk"), _native_job(job).check(), strict=True))
