"""The datasets of an HDF5 file, or of a MAT file of version 7.3, through h5py.

Nothing outside the file is opened: no link is followed, and no external or virtual dataset is read.
"""

import math
from typing import Any

import h5py
import numpy as np
from numpy.typing import NDArray

from pipelines.read.files import limits
from pipelines.read.formats.libraries.variables import (
    NO_SERIES,
    OBJECT,
    Array,
    Listing,
    Place,
    Value,
    long_axes,
)

# MATLAB keeps the contents of its cells and objects there.
_OF_MATLAB = ("#refs#", "#subsystem#")
_PLAIN_CLASSES = ("double", "single", "logical", "int", "uint", "char", "struct", "cell")
_CACHE_BYTES = 2**20


class Hdf5File:
    def __init__(self, path: str) -> None:
        options = {"locking": False, "rdcc_nbytes": _CACHE_BYTES}
        try:
            self._file = h5py.File(path, "r", **options)
        except OSError:
            # One that its writer keeps open for readers can only be opened so.
            self._file = h5py.File(path, "r", swmr=True, **options)
        self._datasets: list[tuple[Any, str | None]] = []
        self._listing, self._groups = Listing(), set[Any]()
        self._add((), self._file)

    def _add(self, place: Place, item: Any) -> None:
        listing = self._listing
        listing.check_size()
        attributes = _attributes(item)
        listing.values.setdefault(place, {}).update(attributes)
        matlab_class = str(attributes.get("MATLAB_class", "double"))
        if not matlab_class.startswith(_PLAIN_CLASSES) or "MATLAB_object_decode" in attributes:
            listing.others.append((place, OBJECT))
        elif "MATLAB_sparse" in attributes or not isinstance(item, (h5py.Group, h5py.Dataset)):
            listing.others.append((place, NO_SERIES))
        elif isinstance(item, h5py.Group):
            self._add_members(place, item)
        elif item.external or item.is_virtual:
            listing.others.append((place, "its values lie in another file, which is not opened"))
        elif not item.size or "MATLAB_empty" in attributes:
            listing.others.append((place, "it is empty"))
        elif not _is_written(item):
            listing.others.append((place, "not all of its values are written yet"))
        elif matlab_class == "char" and item.size <= limits.LONGEST_LINE_BYTES:
            texts = tuple("".join(map(chr, codes)).strip() for codes in np.atleast_2d(item[()]).T)
            listing.add_single(place, texts[0] if len(texts) == 1 else texts)
        elif (
            h5py.check_ref_dtype(item.dtype) is h5py.Reference and item.size <= limits.MOST_COLUMNS
        ):
            self._add_cells(place, item)
        else:
            self._add_dataset(place, item)

    def _add_members(self, place: Place, group: Any) -> None:
        if group.id in self._groups:
            self._listing.others.append((place, "it is another name of a group that is read"))
            return
        self._groups.add(group.id)
        for name in group:
            if not isinstance(group.get(name, getlink=True), h5py.HardLink):
                self._listing.others.append(
                    ((*place, str(name)), "it is a link, which is not followed")
                )
            elif name not in _OF_MATLAB:
                self._add((*place, str(name)), group[name])

    def _add_cells(self, place: Place, dataset: Any) -> None:
        """The cells of a MATLAB cell array, which refer to datasets in this same file."""
        for number, reference in enumerate(np.ravel(dataset[()]), 1):
            self._add((*place[:-1], f"{place[-1]}({number})"), self._file[reference])

    def _add_dataset(self, place: Place, dataset: Any) -> None:
        listing, shape, names = self._listing, long_axes(dataset.shape), dataset.dtype.names
        if not names and not shape and (value := _value(dataset[()])) is not None:
            listing.add_single(place, value)
            return
        if len(shape) > (1 if names else 2) or names == ("real", "imag"):
            listing.others.append((place, NO_SERIES))
            return
        for name in names or [None]:
            field_place, stored = (
                (place, dataset.dtype) if name is None else ((*place, name), dataset.dtype[name])
            )
            is_text = h5py.check_string_dtype(stored) is not None
            if stored.kind in "fiub" or (is_text and len(shape) == 1):
                kind = "U" if is_text else stored.kind
                listing.arrays.append(Array(field_place, len(self._datasets), shape or (1,), kind))
                self._datasets.append((dataset, name))
            else:
                listing.others.append((field_place, NO_SERIES))

    def listing(self) -> Listing:
        return self._listing

    def read(self, key: int, index: tuple[slice | int, ...]) -> NDArray[Any]:
        """Return part of the array that is listed under this key."""
        dataset, name = self._datasets[key]
        parts = iter(index)
        whole = tuple(0 if length == 1 else next(parts) for length in dataset.shape)
        values = np.atleast_1d((dataset if name is None else dataset.fields(name))[whole])
        if values.dtype.kind in "SO":
            return np.array([*map(_text, values)], object)
        return values

    def close(self) -> None:
        """Close the file."""
        self._file.close()


def _is_written(dataset: Any) -> bool:
    """What is not would read as zeros."""
    if dataset.chunks is None:
        return bool(dataset.id.get_storage_size())
    chunks = math.prod(-(-n // size) for n, size in zip(dataset.shape, dataset.chunks, strict=True))
    return bool(dataset.id.get_num_chunks() >= chunks)


def _attributes(item: Any) -> dict[str, Value]:
    attributes = {}
    for name in item.attrs:
        stored = item.attrs.get_id(name).dtype
        is_plain = stored.kind in "fiub" or h5py.check_string_dtype(stored)
        if is_plain and (value := _value(item.attrs[name])) is not None:
            attributes[str(name)] = value
    return attributes


def _value(stored: Any) -> Value | None:
    items = np.ravel(stored)
    if items.size and all(isinstance(item, (str, bytes)) for item in items):
        return _text(items[0]) if items.size == 1 else tuple(map(_text, items))
    return float(items[0]) if items.size == 1 and items.dtype.kind in "fiub" else None


def _text(item: str | bytes) -> str:
    stored = item if isinstance(item, bytes) else item.encode("utf-8", "surrogateescape")
    try:
        return stored.decode()
    except UnicodeDecodeError:
        return stored.decode("windows-1252", "replace")
