"""Measure Grainsmith side by side with its baselines, and print the tables of docs/performance.md.

    python3 benches/compare.py [SECTION ...]

It installs the baselines of benches/peers. Needs Linux, g++, voro++ and perf.
"""

import argparse
import shutil
import subprocess
from collections import defaultdict
from pathlib import Path
from statistics import median
from typing import Any

from harness import PEERS, ROOT, Bench, print_header, print_row, timed
from sweep import combined_job

KINDS = ["mono", "dual", "lognormal", "banded"]


def tessellation(table: Path, dim: int = 3, periodic: bool = True) -> dict[str, Any]:
    """The job that the baselines solve: K = 5 and a tolerance of 1 %, in the unit box."""
    return {
        "domain": {"size": [1] * dim, "periodic": periodic},
        "phases": [{"name": "copper", "table": str(table)}],
        "tessellation": {"lloyd_steps": 5, "tolerance": 0.01},
        "mesh": {"type": "none"},
        "output": {"formats": []},
    }


def polycrystal(grains: int, mesh: dict[str, Any], formats: list[str]) -> dict[str, Any]:
    phase = {"name": "copper", "grains": grains, "diameter": {"lognormal": {"mean": 10, "sd": 3.5}}}
    return {"phases": [phase], "mesh": mesh, "output": {"formats": formats}}


def voro_error(bench: Bench) -> str:
    return f"{100 * bench.script('voro_error.py', bench.output).figures['error']:.2f} %"


def geogram(bench: Bench) -> None:
    print_header("Tessellation", "Case", "Grains", "Grainsmith", "Geogram", "Ratio", "pysdot", "Error, by Voro++")
    for grains in (10_000, 100_000):
        for kind in KINDS:
            case, repeats = bench.case(kind, grains), 3 if grains == 10_000 else 1
            ours = bench.grainsmith(tessellation(case), repeats=repeats).seconds
            theirs = min(timed([bench.work / "geogram_newton", case, "5", "0.01"]).seconds for _ in range(repeats))
            pysdot = ""
            if grains == 10_000 and bench.with_pysdot:
                pysdot = f"{timed([bench.python, PEERS / 'pysdot_lloyd.py', case, '5', '0.01']).seconds:.0f} s"
            cells = (f"{ours:.2f} s", f"{theirs:.1f} s", f"{theirs / ours:.1f}", pysdot, voro_error(bench))
            print_row(kind, f"{grains:,}", *cells)


def scale(bench: Bench) -> None:
    print_header("Scale", "Case", "100,000", "1,000,000", "Growth", "Bytes a grain", "Error, by Voro++")
    cases = [("dual", 3, True), ("lognormal", 3, True), ("lognormal", 2, True), ("lognormal", 3, False)]
    for kind, dim, periodic in [*cases, ("clustered", 3, True), ("graded", 3, True)]:
        runs = []
        for grains in (100_000, 1_000_000):
            table = bench.work / f"{kind}{grains}-{dim}d.csv"
            if dim == 3 and kind in KINDS:
                table = bench.case(kind, grains)
            elif not table.exists():
                bench.script("make_table.py", kind, str(grains), str(dim), table)
            runs.append(bench.grainsmith(tessellation(table, dim, periodic), repeats=3 if grains < 1e6 else 1))
        small, large = runs
        name = kind + (", 2D" if dim == 2 else "") + ("" if periodic else ", walls")
        cells = (f"{small.seconds:.2f} s", f"{large.seconds:.1f} s", f"{large.seconds / small.seconds:.1f}")
        print_row(name, *cells, f"{large.peak_bytes / 1e6:.0f}", voro_error(bench))


def curved(bench: Bench) -> None:
    print_header("Curved cells against PyAPD", "Case", "Grainsmith", "PyAPD", "Ratio")
    subprocess.run([bench.python, "-m", "pip", "install", "--quiet", "pyapd"], check=True)
    for grains, dim in ((500, 2), (200, 3)):
        table = bench.work / "matrices.csv"
        peer = timed([bench.python, PEERS / "pyapd_weights.py", str(grains), str(dim), table])
        theirs = peer.figures["seconds"]
        job = tessellation(table, dim, periodic=False)
        job["tessellation"]["lloyd_steps"] = 0
        ours = bench.grainsmith(job, repeats=3).seconds
        print_row(f"{grains} grains, {dim}D", f"{ours:.3f} s", f"{theirs:.1f} s", f"{theirs / ours:.0f}")

    print_header("Curved cells against Laguerre's", "Case", "Grains", "Curved", "Laguerre", "Ratio", "Bytes a grain")
    cases: list[tuple[str, str, dict[str, Any] | None]] = [
        ("Apollonius", "apollonius", None),
        ("4 : 2 : 1, tilt 10°", "anisotropic", {"aspect": [4, 2, 1], "spread": 0.2, "tilt": 10}),
        ("3 : 1 : 1, random", "anisotropic", {"aspect": 3, "axes": "random"}),
    ]
    for grains in (5000, 50_000):
        job = polycrystal(grains, {"type": "none"}, [])
        convex = bench.grainsmith(job, repeats=3).seconds
        for name, kind, shape in cases:
            job["tessellation"], job["phases"][0]["shape"] = {"type": kind}, shape
            run = bench.grainsmith(job)
            cells = (f"{run.seconds:.1f} s", f"{convex:.2f} s", f"{run.seconds / convex:.0f}")
            print_row(name, f"{grains:,}", *cells, f"{run.peak_bytes / grains:.0f}")


def serial_share(bench: Bench) -> float:
    """The share of the samples of a two-thread run that fall in a millisecond when only one thread works."""
    data = bench.work / "perf.data"
    run: list[str | Path] = [
        bench.program,
        "run",
        bench.work / "job.yaml",
        "-o",
        bench.output,
        "--quiet",
        "--threads",
        "2",
    ]
    subprocess.run(["perf", "record", "-q", "-F", "8000", "-o", data, *run], check=True)
    script: list[str | Path] = ["perf", "script", "-i", data, "-F", "tid,time,ip,sym"]
    samples: dict[int, list[str]] = defaultdict(list)
    for line in subprocess.run(script, capture_output=True, text=True, check=True).stdout.splitlines():
        thread, time, *place = line.split()
        if not any(word in "".join(place) for word in ("wait_until", "steal", "sched", "crossbeam")):
            samples[int(1000 * float(time.rstrip(":")))].append(thread)
    return sum(len(threads) for threads in samples.values() if len(set(threads)) == 1) / sum(map(len, samples.values()))


def threads(bench: Bench) -> None:
    print_header("Threads", "Case, 100,000 grains", "One thread", "Two threads", "Speed-up", "Serial work")
    for kind in ("dual", "lognormal"):
        job = tessellation(bench.case(kind, 100_000))
        one, two = (bench.grainsmith(job, "--threads", count, repeats=3).seconds for count in "12")
        print_row(kind, f"{one:.2f} s", f"{two:.2f} s", f"{one / two:.2f}", f"{100 * serial_share(bench):.1f} %")


def voxels(bench: Bench) -> None:
    print_header("Voxels", "Task", "Grainsmith", "Baseline", "Ratio", "Bytes a voxel")
    run = bench.grainsmith(polycrystal(10_000, {"cells": 512}, ["damask"]), repeats=2)
    rate = 512**3 / (run.figures["seconds"]["mesh"] + run.figures["seconds"]["write"])
    tree = bench.script("kd_tree.py", bench.output).figures["rate"]
    cells = (f"{rate / 1e6:.0f} M voxels/s", f"SciPy's k-d tree: {tree / 1e6:.1f} M voxels/s", f"{rate / tree:.0f}")
    print_row("Make and write a 512³ DAMASK grid of 10,000 grains", *cells, f"{run.peak_bytes / 512**3:.1f}")

    run = bench.grainsmith(polycrystal(1000, {"cells": 200}, ["abaqus"]), repeats=3)
    deck, copy, copies = bench.output / "rve.inp", bench.work / "copy.inp", []
    for _ in range(3):
        copies.append(timed(["cp", "--reflink=never", deck, copy]).seconds)
        copy.unlink()
    ours, size = run.figures["seconds"]["write"], deck.stat().st_size
    cells = (f"{ours:.2f} s", f"`cp`: {min(copies):.2f} s", f"{ours / min(copies):.1f}")
    print_row(f"Write the {size / 1e6:.0f} MB deck of 200³ voxels", *cells, f"{run.peak_bytes / 200**3:.1f}")


def tets(bench: Bench) -> None:
    print_header("Tetrahedra", "Grains", "Tets", "Meshing", "Tets/s", "HXT, tets/s", "Ratio", "Bytes a tet")
    for grains, repeats in ((1000, 3), (10_000, 1)):
        run = bench.grainsmith(polycrystal(grains, {"type": "tet"}, ["abaqus", "vtk"]), repeats=repeats)
        count, seconds = run.figures["mesh"]["elements"], run.figures["seconds"]["mesh"]
        peer = [timed([bench.python, PEERS / "gmsh_cube.py", str(count), "hxt"]).figures for _ in range(repeats)]
        ours, theirs = count / seconds, max(gmsh["elements"] / gmsh["seconds"] for gmsh in peer)
        cells = (f"{ours:,.0f}", f"{theirs:,.0f}", f"{ours / theirs:.2f}", f"{run.peak_bytes / count:.0f}")
        print_row(f"{grains:,}", f"{count:,}", f"{seconds:.1f} s", *cells)

    print_header("The mesher's threads", "Grains", "One thread", "Two threads", "Speed-up", "Serial work")
    job = polycrystal(2000, {"type": "tet"}, [])
    one, two = (bench.grainsmith(job, "--threads", count, repeats=2).figures["seconds"]["mesh"] for count in "12")
    print_row("2,000", f"{one:.2f} s", f"{two:.2f} s", f"{one / two:.2f}", f"{100 * serial_share(bench):.1f} %")


def sweep(bench: Bench) -> None:
    """Time is for each element, over the median of its type. The others are the estimate of `check` over the truth."""
    print_header("Combined features", "Mesh", "Jobs", "Slowest", "Elements", "Memory", "Fallbacks")
    rows: dict[str, list[tuple[float, float, float, bool]]] = defaultdict(list)
    for seed in range(150):
        run = bench.grainsmith(combined_job(seed), "--threads", "1")
        mesh, (elements, memory) = run.figures["mesh"], bench.estimate()
        pace, is_split = run.figures["seconds"]["mesh"] / mesh["elements"], mesh.get("method") == "split"
        rows[mesh["type"]].append((pace, elements / mesh["elements"], memory / run.peak_bytes, is_split))
    for kind, own in sorted(rows.items()):
        paces, *ratios, fallbacks = zip(*own, strict=True)
        ranges = (f"{min(values):.2f} to {max(values):.2f}" for values in ratios)
        print_row(kind, len(own), f"{max(paces) / median(paces):.1f}", *ranges, sum(fallbacks))


def from_map(bench: Bench) -> None:
    print_header("500 grains from a map", "With the map", "Without", "Ratio")
    job = polycrystal(300, {"type": "none"}, ["ang"])
    job["domain"], job["output"]["section"] = {"dimensions": 2}, {"points": 300}
    bench.grainsmith(job)
    scan = (bench.output / "section.ang").replace(bench.work / "scan.ang")
    measured = bench.grainsmith({"ebsd": {"file": str(scan), "grains": 500}}, repeats=3).seconds
    plain = bench.grainsmith({"phases": [{"name": "copper", "grains": 500}]}, repeats=3).seconds
    print_row(f"{measured:.2f} s", f"{plain:.2f} s", f"{measured / plain:.1f}")


def ebsd(bench: Bench) -> None:
    print_header("EBSD", "Points", "Grains", "Reading and reconstruction", "orix, loading", "Ratio", "Bytes a point")
    job = polycrystal(20_000, {"type": "none"}, ["ang"])
    job["domain"], job["output"]["section"] = {"dimensions": 2}, {"points": 2237}
    bench.grainsmith(job)
    scan = bench.output / "section.ang"
    runs = [timed([bench.program, "ebsd", scan, "--json"]) for _ in range(3)]
    ours, points = min(run.seconds for run in runs), runs[0].figures["points"]
    subprocess.run([bench.python, "-m", "pip", "install", "--quiet", "orix"], check=True)
    theirs = bench.script("orix_load.py", scan).figures["seconds"]
    cells = (f"{ours:.2f} s", f"{theirs:.1f} s", f"{theirs / ours:.1f}", f"{runs[0].peak_bytes / points:.0f}")
    print_row(f"{points:,}", f"{runs[0].figures['grains']:,}", *cells)


SECTIONS = {
    section.__name__: section for section in (geogram, scale, curved, threads, voxels, tets, sweep, from_map, ebsd)
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("sections", nargs="*", help=f"any of {', '.join(SECTIONS)}; by default, all")
    parser.add_argument("--no-pysdot", action="store_true", help="leave out the slowest baseline")
    parser.add_argument("--work", type=Path, default=ROOT / "target/bench", help="where baselines and cases are kept")
    arguments = parser.parse_args()
    bench = Bench(arguments.work.resolve(), not arguments.no_pysdot)
    for name in arguments.sections or SECTIONS:
        SECTIONS[name](bench)
    shutil.rmtree(bench.output)


if __name__ == "__main__":
    main()
