"""A mesh as arrays."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ._values import Integers, Reals

# For each shape: its corners, and VTK's number for its first and for its second order.
_VTK_TYPES = {
    "beam": (2, 3, 21),
    "tri": (3, 5, 22),
    "shell": (3, 5, 22),
    "quad": (4, 9, 23),
    "tet": (4, 10, 24),
    "hex": (8, 12, 25),
}


@dataclass(frozen=True, eq=False, repr=False)
class Mesh:
    """Elements of one shape and order, from `Rve.mesh`. Cohesive elements are only in the deck.

    `shape` is tri, quad, tet, hex, shell or beam; voxels are quad or hex. `nodes` has a row for each node. `elements`
    has one for each element, with the indices of its nodes from 0, in VTK's order. `grains` has each element's grain,
    from 1. A row of `periodic_pairs` is a node that is a periodic image, and the node that it is an image of.
    """

    shape: str
    nodes: Reals
    elements: Integers
    grains: Integers
    periodic_pairs: Integers

    def __repr__(self) -> str:
        return f"<grainsmith.Mesh: {len(self.elements)} {self.shape}, {len(self.nodes)} nodes>"

    def to_pyvista(self) -> Any:
        """A `pyvista.UnstructuredGrid` with the cell array `grain`. Needs PyVista."""
        import pyvista

        corners, linear, quadratic = _VTK_TYPES[self.shape]
        points = np.pad(self.nodes, [(0, 0), (0, 3 - self.nodes.shape[1])])
        grid = pyvista.UnstructuredGrid(
            {linear if self.elements.shape[1] == corners else quadratic: self.elements}, points
        )
        grid.cell_data["grain"] = self.grains
        return grid
