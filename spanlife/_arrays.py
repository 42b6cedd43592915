"""Array types, and the one way in which kernels are compiled."""

import logging
from collections.abc import Callable
from functools import cache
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
    """Return the kernel compiled by Numba: on first use, cached on disk, and without the GIL."""
    try:
        return cast(_Kernel, numba.njit(cache=True, nogil=True)(kernel))
    except RuntimeError:
        # Numba found no folder to write to. A shared one such as /tmp is no way out, since
        # whoever can write to the cache can run code as this user.
        _warn_of_no_cache()
        return cast(_Kernel, numba.njit(nogil=True)(kernel))


@cache
def _warn_of_no_cache() -> None:
    logging.getLogger("spanlife").warning(
        "No cache folder is writable, so every process compiles its kernels again, which is slow. "
        "Set NUMBA_CACHE_DIR to a folder that only this user can write to."
    )
