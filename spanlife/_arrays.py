"""Array types, and the one way in which kernels are compiled."""

from collections.abc import Callable
from typing import Any, TypeAlias, TypeVar, cast

import numba
import numpy as np
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[np.float64]
Ints: TypeAlias = NDArray[np.int64]
Flags: TypeAlias = NDArray[np.bool_]

# For indices in a kernel: Numba tests a signed one for being negative at every use.
unsigned = np.uint64

_Kernel = TypeVar("_Kernel", bound=Callable[..., Any])


def compiled(kernel: _Kernel) -> _Kernel:
    """Compile on first use, keep the machine code on disk, and release the GIL while it runs."""
    return cast(_Kernel, numba.njit(cache=True, nogil=True)(kernel))
