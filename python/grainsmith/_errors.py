"""What the package raises. The messages are those of the command."""

from pathlib import Path


class Error(Exception):
    """Any failure. `key` and `line` tell the place in the job, and `file` and `file_line` that in a map or table."""

    key: str | None = None
    line: int | None = None
    file: Path | None = None
    file_line: int | None = None


class InputError(Error, ValueError):
    """A job, a file or an argument is wrong."""


class NumericalError(Error, RuntimeError):
    """A tolerance or a valid mesh was not reached."""


class OutputError(Error, OSError):
    """A file could not be written."""


class GrainsmithWarning(UserWarning):
    """Something is doubtful, or was given and not used."""
