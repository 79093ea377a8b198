"""The volumes that Gmsh finds in the blocks of MOOSE's mesh, and VTK in the solids of the STL file."""

import json
import sys
from pathlib import Path

import gmsh
import numpy as np
import vtk
from vtk.util.numpy_support import vtk_to_numpy

folder = Path(sys.argv[1])
gmsh.initialize()
gmsh.option.setNumber("General.Terminal", 0)
gmsh.open(str(folder / "moose/mesh.msh"))
blocks = {}
for _, block in gmsh.model.getPhysicalGroups(3):
    elements = [gmsh.model.mesh.getElements(3, own)[1][0] for own in gmsh.model.getEntitiesForPhysicalGroup(3, block)]
    blocks[block] = gmsh.model.mesh.getElementQualities(np.concatenate(elements), "volume").sum()

reader = vtk.vtkSTLReader(file_name=str(folder / "grains.stl"), scalar_tags=True, merging=False)
reader.Update()
surface = reader.GetOutput()
cones = np.linalg.det(vtk_to_numpy(surface.GetPoints().GetData()).reshape(-1, 3, 3).astype(float)) / 6
solids = np.bincount(vtk_to_numpy(surface.GetCellData().GetScalars()).astype(int), cones)
print(json.dumps({"blocks": blocks, "solids": solids.tolist()}))
