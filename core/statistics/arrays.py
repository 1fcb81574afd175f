"""The types of arrays."""

from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[np.float64]
"""An array of floats."""
Mask: TypeAlias = NDArray[np.bool_]
"""An array of booleans."""
Indices: TypeAlias = NDArray[np.int64]
"""An array of indices."""
