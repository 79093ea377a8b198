"""The installed package, against the Rust command and the programs that it hands over to."""

import os
import re
import shutil
import signal
import subprocess
import sys
import threading
import time
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path

import numpy as np
import pytest

import grainsmith

ROOT = Path(__file__).parents[2]
COPPER = {"phases": [{"name": "copper", "grains": 12}], "domain": {"size": [2, 3, 4]}}


def files(folder):
    found = {path.relative_to(folder): path.read_bytes() for path in folder.rglob("*") if path.is_file()}
    return {name: re.sub(rb'"seconds": \{[^}]*\}', b"", content) for name, content in found.items()}


def command(*arguments):
    return subprocess.run([Path(sys.executable).with_name("grainsmith"), *arguments], capture_output=True, text=True)


def test_the_module_and_both_commands_write_the_same_bytes(tmp_path):
    job = ROOT / "examples/steel.yaml"
    assert command("run", job, "-o", tmp_path / "command").returncode == 0
    grainsmith.run(job, tmp_path / "run")
    grainsmith.generate(str(job)).write(tmp_path / "steps")
    assert len(files(tmp_path / "command")) > 5
    assert files(tmp_path / "command") == files(tmp_path / "run") == files(tmp_path / "steps")
    rust = ROOT / "target/debug/grainsmith"
    if not rust.exists():
        pytest.skip("the Rust command has not been built")
    subprocess.run([rust, "run", job, "-o", tmp_path / "rust"], check=True)
    assert files(tmp_path / "rust") == files(tmp_path / "command")


@pytest.mark.parametrize("dim", [2, 3])
def test_cells_have_their_volumes_by_counting_points(dim):
    draw = np.random.default_rng(dim)
    volumes = np.arange(1, 9)
    cells = grainsmith.tessellate(np.asfortranarray(draw.random((8, dim))), volumes, size=[1] * dim)
    assert np.allclose(cells.volumes, volumes / 36, rtol=1e-6)
    offsets = draw.random((100_000, 1, dim)) - cells.generators
    owners = (((offsets - offsets.round()) ** 2).sum(2) - cells.weights).argmin(1)
    assert np.allclose(np.bincount(owners) / len(owners), cells.volumes, atol=5e-3)
    assert all(0 in cells.neighbours(other) for other in cells.neighbours(0))
    assert cells.polygons(-1).vertices.shape[1] == dim


def test_a_mesh_fills_its_grains_and_is_the_one_written(tmp_path):
    rve = grainsmith.generate({**COPPER, "seed": np.int64(3), "domain": {"size": np.array([2.0, 3, 4])}})
    mesh = rve.mesh(type="tet", size=0.4)
    corners = mesh.nodes[mesh.elements]
    volumes = np.linalg.det(corners[:, 1:] - corners[:, :1]) / 6
    assert np.allclose(np.bincount(mesh.grains - 1, volumes), rve.volumes, rtol=1e-5)
    periods = np.subtract(*mesh.nodes[mesh.periodic_pairs.T]) / rve.size
    assert len(periods) and np.allclose(periods, periods.round())
    assert rve.write(tmp_path)["mesh"]["elements"] == len(mesh.elements)
    assert rve.report() == (tmp_path / "report.html").read_text(encoding="utf-8")
    assert rve._repr_html_().startswith('<iframe srcdoc="&lt;!DOCTYPE')


def test_errors_and_warnings_are_those_of_the_command(tmp_path):
    job = tmp_path / "job.yaml"
    job.write_text("seed: 1\nphases: [{grians: 5}]\n")
    with pytest.raises(grainsmith.InputError) as caught:
        grainsmith.generate(job)
    refusal = command("run", job)
    assert (refusal.returncode, refusal.stderr, caught.value.line) == (2, f"error: {caught.value}\n", 2)
    with pytest.warns(grainsmith.GrainsmithWarning, match="placeholder") as warnings:
        assert grainsmith.check({"phases": [{"grains": 5}]})["grains"] == 5
    assert warnings[0].filename == __file__
    for points, volumes in [([0.5, 0.5], [1]), ([[0.5, 0.5]], [[1]]), ([[0.5, np.nan]], [1]), ([[0.5, 0.5]], [1, 2])]:
        with pytest.raises(ValueError, match="points|volumes"):
            grainsmith.tessellate(points, volumes)


def test_other_threads_run_and_an_interrupt_leaves_the_polycrystal_whole():
    rve = grainsmith.generate({"phases": [{"name": "copper", "grains": 3000}]})
    # The timer's thread can only send the signal if the mesher has released the interpreter's lock.
    threading.Timer(0.2, os.kill, (os.getpid(), signal.SIGINT)).start()
    meshes = []
    with pytest.raises(KeyboardInterrupt):
        meshes.append(rve.mesh(type="tet", size=0.2))
        time.sleep(5)
    assert not meshes and len(rve.mesh(cells=64).elements) == 64**3


def count_grains(seed):
    return len(grainsmith.generate({**COPPER, "seed": seed}))


def test_a_forked_child_works():
    count_grains(1)
    with ProcessPoolExecutor(1, get_context("fork")) as pool:
        assert pool.submit(count_grains, 2).result(60) == 12


def test_pyvista_and_damask_find_the_volumes(tmp_path):
    pytest.importorskip("pyvista"), pytest.importorskip("damask")
    rve = grainsmith.generate({**COPPER, "output": {"formats": ["abaqus", "ang"], "section": {"points": 9}}})
    for keys in ({"type": "hex", "size": 0.2}, {"type": "tet", "order": 2}):
        grid = rve.mesh(**keys).to_pyvista().compute_cell_sizes()
        assert np.allclose(np.bincount(grid["grain"] - 1, grid["Volume"]), rve.volumes, rtol=0.02)
    cells = rve.to_pyvista()
    assert np.isclose(
        cells.extract_cells(cells["grain"] == 5).extract_surface(algorithm=None).volume, rve.volumes[4], 1e-4
    )
    voxels = rve.to_damask(cells=[10, 15, 20], volumes="exact")
    assert np.allclose(voxels.size, [2e-6, 3e-6, 4e-6], atol=0) and set(np.bincount(voxels.material.ravel())) == {250}
    assert rve.write(tmp_path)["mesh"]["elements"] == grid.n_cells


def test_a_map_is_read():
    found = grainsmith.survey(ROOT / "examples/ebsd/synthetic.ang", threshold=5)
    assert len(found.grains["phi1_deg"]) == sum(phase["grains"] for phase in found.figures["phases"])
    assert found.grains["phi1_deg"].dtype == float


@pytest.mark.skipif(not shutil.which("ccx"), reason="ccx is absent")
def test_an_isotropic_solid_comes_back_with_its_constants(tmp_path):
    phases = [{"grains": 2, "material": {"elastic": {"E": 200, "nu": 0.25}}}]
    output = {"abaqus": {"solver": "calculix"}}
    grainsmith.run({"phases": phases, "mesh": {"cells": 3}, "load": {"type": "stiffness"}, "output": output}, tmp_path)
    subprocess.run(["ccx", "rve"], cwd=tmp_path, check=True)
    found = grainsmith.results(tmp_path)
    assert np.allclose(found.stiffness[0, :2], [240e3, 80e3]) and np.isclose(found.curve["P11"][1], 24)
    assert list(found.grains["grain"]) == [1, 2] and not (tmp_path / "curve.csv").exists()
    grainsmith.results(tmp_path, write=True)
    assert (tmp_path / "curve.csv").exists()


@pytest.mark.parametrize("page", ["README.md", "docs/python.md"])
def test_the_code_of_the_docs_runs(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    exec("".join(re.findall(r"```python\n(.*?)```", (ROOT / page).read_text(encoding="utf-8"), re.S)), {})
    assert (tmp_path / "out/rve.inp").exists()
