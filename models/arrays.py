"""Array types. A batch of draws is a matrix with one row per quantity and one column per draw."""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[np.float64]
Indices: TypeAlias = NDArray[np.intp]
Mask: TypeAlias = NDArray[np.bool_]

# A number, an array or a graph node. A formula written with NumPy's functions takes any of them.
Numeric: TypeAlias = Any

HUGE = float(np.finfo(float).max)
