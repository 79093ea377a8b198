"""How far the tables of `grainsmith results` are from what DAMASK's package finds in the same file."""

import json
import sys
from pathlib import Path

import damask
import numpy as np
import pandas as pd
from damask import mechanics

folder = Path(sys.argv[1])
result = damask.Result(next(folder.glob("damask/*.hdf5")))
material = damask.GeomGrid.load(folder / "damask/grid.vti").material.ravel(order="F")
curve, grains = (pd.read_csv(folder / name) for name in ("curve.csv", "grain_results.csv"))
misses = []


def compare(table, name, tensors):
    entries = [(i, j) for i in range(3) for j in range(3) if f"{name}{i + 1}{j + 1}" in table]
    assert len(entries) >= 6 and len(table) == len(tensors)
    misses.extend(abs(table[f"{name}{i + 1}{j + 1}"] - tensors[:, i, j]).max() / abs(tensors).max() for i, j in entries)


def field(increment, name):
    return np.asarray(result.view(increments=increment).place(name))


F, P = (np.array([field(increment, name).mean(0) for increment in result.increments]) for name in "FP")
stress, strain = mechanics.stress_Cauchy(P / 1e6, F), mechanics.strain(F, "V", 0.0)
for name, tensors in (("F", F), ("P", P / 1e6), ("stress", stress), ("strain", strain)):
    compare(curve, name, tensors)
assert np.allclose(curve["time"], result.times)
assert np.allclose(curve["equivalent_stress"], mechanics.equivalent_stress_Mises(stress), 1e-9)
assert np.allclose(curve["equivalent_strain"], mechanics.equivalent_strain_Mises(strain), 1e-9)

F, P, turns = (field(result.increments[-1], name) for name in "FPO")
voxels = [material == grain - 1 for grain in grains["grain"]]
for name, tensors in (("stress", mechanics.stress_Cauchy(P / 1e6, F)), ("strain", mechanics.strain(F, "V", 0.0))):
    compare(grains, name, np.array([tensors[own].mean(0) for own in voxels]))
ours = damask.Rotation.from_Euler_angles(grains[["phi1", "Phi", "phi2"]].to_numpy(), degrees=True)
angles = [damask.Rotation(turns[own]).average().misorientation_angle(ours[at]) for at, own in enumerate(voxels)]
print(json.dumps({"tensors": max(misses), "degrees": np.degrees(max(angles))}))
