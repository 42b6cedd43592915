"""The variables of a MAT file up to version 7, through SciPy, which reads them whole."""

from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.io import matlab

from pipelines.read.formats.libraries.variables import (
    NO_SERIES,
    OBJECT,
    Array,
    Listing,
    Place,
    long_axes,
)


class MatFile:
    def __init__(self, path: str) -> None:
        self._arrays: list[NDArray[Any]] = []
        self._listing = Listing()
        for name, value in matlab.loadmat(path, appendmat=False).items():
            if not name.startswith("__"):
                self._add((name,), value)

    def _add(self, place: Place, value: Any) -> None:
        listing = self._listing
        listing.check_size()
        if isinstance(value, (matlab.MatlabOpaque, matlab.MatlabObject, matlab.MatlabFunction)):
            # SciPy files such an object under "None", with its name in its first field.
            name = value[0][0].decode() if place[-1] == "None" else place[-1]
            listing.others.append(((*place[:-1], name), OBJECT))
        elif not isinstance(value, np.ndarray) or value.dtype.kind == "c":
            listing.others.append((place, NO_SERIES))
        elif not value.size:
            listing.others.append((place, "it is empty"))
        elif value.dtype.kind == "U" or (value.dtype == object and all(map(_is_text, value.flat))):
            texts = tuple(str(np.ravel(item)[0]) if item.size else "" for item in value.flat)
            listing.add_single(place, texts[0] if len(texts) == 1 else texts)
        elif value.dtype.names or value.dtype == object:
            for number, item in enumerate(value.ravel("F"), 1):
                item_place = place if value.size == 1 else (*place[:-1], f"{place[-1]}({number})")
                for name in value.dtype.names or ():
                    self._add((*item_place, name), item[name])
                if not value.dtype.names:
                    self._add(item_place, item)
        elif value.size == 1:
            listing.add_single(place, float(value.item()))
        elif len(shape := long_axes(value.shape)) > 2:
            listing.others.append((place, NO_SERIES))
        else:
            listing.arrays.append(Array(place, len(self._arrays), shape, value.dtype.kind))
            self._arrays.append(value.reshape(shape))

    def listing(self) -> Listing:
        return self._listing

    def read(self, key: int, index: tuple[slice | int, ...]) -> NDArray[Any]:
        """Return part of the array that is listed under this key."""
        return np.asarray(self._arrays[key][index])

    def close(self) -> None:
        """Let go of the arrays."""
        self._arrays.clear()


def _is_text(item: Any) -> bool:
    return isinstance(item, np.ndarray) and item.dtype.kind == "U" and item.size <= 1
