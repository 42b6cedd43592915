"""What can become of a valid record."""

from enum import IntEnum
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

Fates: TypeAlias = NDArray[np.int8]


class Fate(IntEnum):
    """Only a `NEW` record stands. The others are stored under their fate's name in lower case."""

    NEW = 0
    DUPLICATE = 1
    CONFLICT = 2
    SUPERSEDED = 3
    WITHDRAWN = 4
