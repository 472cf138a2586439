"""The codec that numcodecs and Zarr's format 2 know as "fibcode"."""

from typing import Any

import numpy as np
from numcodecs.abc import Codec
from numcodecs.compat import ensure_contiguous_ndarray, ndarray_copy
from numpy.typing import DTypeLike, NDArray

from . import _chunk
from ._arrays import plain_array

__all__ = ["Fibcode"]


class Fibcode(Codec):  # type: ignore[misc]
    """Stores integers, booleans, dates and durations, with checksums.

    Give `dtype` where chunks arrive as bare bytes; otherwise each chunk's own is used.
    """

    codec_id = "fibcode"

    def __init__(self, dtype: DTypeLike | None = None) -> None:
        self.dtype = None if dtype is None else np.dtype(dtype).str

    def encode(self, buf: object) -> bytes:
        if np.ma.isMaskedArray(buf):
            plain_array(buf)
        values = ensure_contiguous_ndarray(buf)
        if self.dtype is not None:
            values = values.view(self.dtype)
        return _chunk.pack(_chunk.as_integers(values))

    def decode(self, buf: object, out: object = None) -> NDArray[Any]:
        values: NDArray[Any] = ndarray_copy(_chunk.unpack(ensure_contiguous_ndarray(buf).view("u1")), out)
        return values
