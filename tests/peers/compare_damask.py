"""Compare two DAMASK grids, each with the material.yaml beside it."""

import json
import sys
from pathlib import Path

import damask
import numpy as np

grids = [damask.GeomGrid.load(name) for name in sys.argv[1:]]
files = [damask.ConfigMaterial.load(Path(name).with_name("material.yaml")) for name in sys.argv[1:]]
first, second = (np.array([entry["constituents"][0]["O"] for entry in file["material"]]) for file in files)
same = {
    "voxels": grids[0] == grids[1],
    "phases": files[0]["phase"] == files[1]["phase"],
    "orientations": np.allclose(abs((first * second).sum(1)), 1, rtol=0, atol=1e-14),
}
print(json.dumps({key: bool(value) for key, value in same.items()}))
