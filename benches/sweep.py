"""Seeded jobs that combine features, for the time that an element takes and the truth of `grainsmith check`."""

import random
from typing import Any


def combined_job(seed: int) -> dict[str, Any]:
    """Two in three are of Laguerre cells with further features. The others have curved cells or inclusions."""
    draw = random.Random(seed)
    pick, dim = draw.choice, draw.choice([2, 3, 3])
    kind = pick([["tri", "quad"], ["tet", "hex"]][dim - 2])
    grains = pick([5, 15, 30] if kind == "hex" else [5, 15, 40, 80])
    phase: dict[str, Any] = {"name": "copper", "grains": grains}
    phase["diameter"] = {"lognormal": {"mean": 1, "sd": pick([0.1, 0.35, 0.5])}}
    domain: dict[str, Any] = {"size": [pick([1, 1, 0.6, 1.7]) for _ in range(dim)]}
    domain["periodic"] = [draw.random() < 0.6 for _ in range(dim)]
    cells: dict[str, Any] = {"lloyd_steps": pick([0, 1, 5])}
    phases = [phase]
    if seed % 3 == 2:
        cells["type"] = pick(["laguerre", "apollonius", "anisotropic"])
        if cells["type"] == "anisotropic":
            phase["shape"] = {"aspect": pick([2, 4, 6]), "axes": pick(["fixed", "random"])}
        if cells["type"] == "laguerre" or draw.random() < 0.3:
            phases.append({"fraction": pick([0.003, 0.015]), "grains": 8 + grains // 2, "inclusions": {}})
    else:
        feature = draw.random()
        if feature < 0.3:
            phase["lamellae"] = {"count": pick([1, 2, 4]), "fraction": pick([0.05, 0.1, 0.4])}
        elif feature < 0.5:
            cells["cells_per_grain"] = pick([3, 8])
        elif feature < 0.7:
            cells["volume_control"] = False
        if dim == 3 and draw.random() < 0.3:
            cells["columnar"] = "z"
        elif draw.random() < 0.3:
            cells["aspect"] = [pick([2, 4]), 1, 1][:dim]
        if draw.random() < 0.2:
            phases.append({"name": "nickel", "grains": grains, "diameter": 0.6, "placement": {"bands": {"axis": "x"}}})
        if draw.random() < 0.15:
            domain |= {"periodic": False, "shape": {["disc", "cylinder"][dim - 2]: {}}}
    mesh = {"type": kind, "boundary": pick(["box", "box", "grains"])}
    output: dict[str, Any] = {"formats": []}
    return {"seed": seed, "domain": domain, "phases": phases, "tessellation": cells, "mesh": mesh, "output": output}
