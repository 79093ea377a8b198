"""What the scripts here share: an output folder's tables, and the loop over folders."""

import itertools
import json
import sys
from pathlib import Path

import numpy as np


def for_each_folder(check):
    for folder in map(Path, sys.argv[1:]):
        summary = json.loads((folder / "summary.json").read_text())
        grains = np.genfromtxt(folder / "grains.csv", delimiter=",", names=True, dtype=None, encoding="utf-8")
        print(summary["mesh"])
        check(folder, summary, grains)
    print(len(sys.argv) - 1)


def euler(grains):
    return np.column_stack([grains[name] for name in ("phi1", "Phi", "phi2")])


def owners(points, summary, grains):
    """The cell of least cost at each point, by brute force."""
    size = np.array(summary["domain"]["size"])
    dim, periods = len(size), size * summary["domain"]["periodic"]
    offsets = points[:, None, :dim] - np.column_stack([grains[axis] for axis in "xyz"[:dim]])
    offsets -= np.round(offsets / size) * periods
    squares = (offsets**2).sum(2)
    if summary["tessellation"] == "anisotropic":
        matrices = np.array([[grains[f"a{min(i, j) + 1}{max(i, j) + 1}"] for j in range(dim)] for i in range(dim)])
        images = [offsets + periods * shift for shift in itertools.product(range(-1, 2), repeat=dim)]
        squares = np.min([np.einsum("pgi,ijg,pgj->pg", image, matrices, image) for image in images], axis=0)
    return ((np.sqrt(squares) if summary["tessellation"] == "apollonius" else squares) - grains["weight"]).argmin(1)
