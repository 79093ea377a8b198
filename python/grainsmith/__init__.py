"""Periodic polycrystals with exact grain volumes, meshed and written for Abaqus, DAMASK and ParaView.

`tessellate` makes cells from arrays. Everything else starts from a job: `generate` makes its polycrystal in memory,
`run` writes its folder, and `check` validates it. `survey` reads a measurement, and `results` a solver's output.
"""

from ._cells import Cells, Polygons, tessellate
from ._errors import Error, GrainsmithWarning, InputError, NumericalError, OutputError
from ._jobs import Rve, check, generate, run
from ._mesh import Mesh
from ._native import VERSION
from ._reading import Results, Survey, results, survey

__version__: str = VERSION
__all__ = [
    "Cells",
    "Error",
    "GrainsmithWarning",
    "InputError",
    "Mesh",
    "NumericalError",
    "OutputError",
    "Polygons",
    "Results",
    "Rve",
    "Survey",
    "check",
    "generate",
    "results",
    "run",
    "survey",
    "tessellate",
]
