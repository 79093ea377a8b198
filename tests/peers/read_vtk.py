"""Check mesh and cell files with VTK."""

import numpy as np
import vtk
from output import euler, for_each_folder, owners
from vtk.util.numpy_support import vtk_to_numpy


def filtered(algorithm, data):
    algorithm.SetInputData(data)
    algorithm.Update()
    return algorithm.GetOutput()


def read(path, summary, grains):
    """The data, and the grain of each of its cells, whose other arrays must be that grain's."""
    reader = vtk.vtkXMLGenericDataObjectReader()
    reader.SetFileName(str(path))
    reader.Update()
    data = reader.GetOutput()
    grain, phase, angles, colour = (
        vtk_to_numpy(data.GetCellData().GetArray(name)) for name in ("grain", "phase", "euler", "ipf_z")
    )
    names = np.array([entry["name"] for entry in summary["phases"]])
    assert (names[phase - 1] == grains["phase"][grain - 1]).all()
    assert np.allclose(angles, euler(grains)[grain - 1], atol=1e-4)
    assert colour.dtype == np.uint8 and (colour.max(1) == 255).all()
    return data, grain - 1


def check_cells(folder, summary, grains):
    data, _ = read(folder / "cells.vtp", summary, grains)
    points = vtk_to_numpy(data.GetPoints().GetData())
    corners, ends = (
        vtk_to_numpy(a) for a in (data.GetPolys().GetConnectivityArray(), data.GetPolys().GetOffsetsArray())
    )
    polygon = np.repeat(np.arange(len(ends) - 1), np.diff(ends))
    following = np.arange(len(corners)) + 1
    following[ends[1:] - 1] = ends[:-1]
    cross = np.cross(points[corners], points[corners[following]])
    is_plane = len(summary["domain"]["size"]) == 2
    parts = cross[:, 2] / 2 if is_plane else (cross * points[corners[ends[polygon]]]).sum(1) / 6
    grain = vtk_to_numpy(data.GetCellData().GetArray("grain"))[polygon] - 1
    # Flat polygons only follow a curved cell.
    tolerance = 1e-8 if summary["tessellation"] == "laguerre" else 0.05
    assert np.allclose(np.bincount(grain, parts), grains["volume"], rtol=tolerance, atol=0)


def check_boundaries(folder, summary, grains):
    data, _ = read(folder / "boundaries.vtp", summary, grains)
    table = np.genfromtxt(folder / "boundaries.csv", delimiter=",", names=True, ndmin=1)
    sizes = filtered(vtk.vtkCellSizeFilter(), data).GetCellData()
    first, second, angle = (vtk_to_numpy(sizes.GetArray(name)) for name in ("grain_a", "grain_b", "disorientation"))
    row = np.searchsorted(table["grain_a"] * 1e6 + table["grain_b"], first * 1e6 + second)
    areas = vtk_to_numpy(sizes.GetArray("Length" if len(summary["domain"]["size"]) == 2 else "Area"))
    miss = abs(np.bincount(row, areas, len(table)) - table["area"]).sum() / table["area"].sum()
    assert miss < (1e-6 if summary["tessellation"] == "laguerre" else 0.15), miss
    assert np.allclose(angle, table["disorientation"][row], atol=1e-3)


def check(folder, summary, grains):
    check_cells(folder, summary, grains)
    check_boundaries(folder, summary, grains)
    is_image = summary["mesh"]["type"] == "voxel"
    data, grain = read(folder / ("mesh.vti" if is_image else "mesh.vtu"), summary, grains)
    assert data.GetNumberOfCells() == summary["mesh"]["elements"]
    size = summary["domain"]["size"]
    if is_image:
        assert np.allclose(data.GetBounds()[1::2][: len(size)], size, rtol=1e-14, atol=0)
        sample = slice(None, None, 1 + len(grain) // 1000)
        centres = vtk_to_numpy(filtered(vtk.vtkCellCenters(), data).GetPoints().GetData())
        assert (owners(centres[sample].astype(float), summary, grains) == grain[sample]).all()
        return
    quality = vtk_to_numpy(data.GetCellData().GetArray("quality"))
    assert np.isclose(quality.min(), summary["mesh"]["min_quality"], rtol=1e-6)
    sizes = filtered(vtk.vtkCellSizeFilter(), data).GetCellData().GetArray("Area" if len(size) == 2 else "Volume")
    # VTK cuts a hexahedron into tetrahedra, which is not exact for warped sides.
    tolerance = 1e-2 if summary["mesh"]["type"] == "hex" else 1e-7
    assert np.allclose(np.bincount(grain, vtk_to_numpy(sizes)), grains["target_volume"], rtol=tolerance, atol=0)


for_each_folder(check)
