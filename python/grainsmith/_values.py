"""Between Python's values and the library's text and flat arrays."""

import json
import os
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

Reals = NDArray[np.float64]
Integers = NDArray[np.int64]
AnyPath = str | os.PathLike[str]


def _plain(value: object) -> Any:
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist()
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    if isinstance(value, Mapping):
        return dict(value)
    raise TypeError(f"a job cannot hold a {type(value).__name__}")


def as_yaml(value: object) -> str:
    """JSON is YAML."""
    return json.dumps(value, default=_plain, ensure_ascii=False)


def as_settings(keys: Mapping[str, object]) -> list[tuple[str, str]]:
    return [(key, as_yaml(value)) for key, value in keys.items()]


def as_points(flat: Reals, dim: int) -> Reals:
    return np.ascontiguousarray(flat.reshape(-1, 3)[:, :dim])
