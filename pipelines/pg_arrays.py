"""NumPy arrays from PostgreSQL's binary form, so that values never become Python objects."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

REAL, DOUBLE = ">f4", ">f8"
# Dimensions, has nulls, element type, length, lower bound. Each element follows its own length.
_HEADER_BYTES = 20


def decode(sent: bytes, element: str) -> NDArray[Any]:
    """What `array_send` gives for an array of one dimension with no nulls."""
    cells = np.frombuffer(sent[_HEADER_BYTES:], [("length", ">i4"), ("value", element)])
    return cells["value"].astype(element.lstrip(">"))
