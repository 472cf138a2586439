"""The codec that numcodecs and Zarr know as "fibcode"."""

import zlib
from typing import Any

import numpy as np
from numcodecs.abc import Codec
from numcodecs.compat import ensure_contiguous_ndarray, ndarray_copy
from numpy.typing import DTypeLike, NDArray

from ._arrays import plain_array
from ._native import DecodeError, pack_file, unpack_file

__all__ = ["Fibcode"]


def _header(name: bytes) -> bytes:
    return name + zlib.crc32(name).to_bytes(4, "little")


_DTYPES = {
    _header(dtype.str.encode()): dtype
    for dtype in (np.dtype(order + kind + size) for order in "<>" for kind in "iu" for size in "1248")
}
_HEADER_LEN = len(_header(b"<i8"))


class Fibcode(Codec):  # type: ignore[misc]
    """Stores any integers, with checksums.

    A chunk is NumPy's name for the dtype, such as "<i8", the CRC-32 of that name, and a fibcode file.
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
        if values.dtype.kind not in "iu":
            raise TypeError(f"fibcode stores integers, not {values.dtype}")
        return _header(values.dtype.str.encode()) + pack_file(values)

    def decode(self, buf: object, out: object = None) -> NDArray[Any]:
        chunk = ensure_contiguous_ndarray(buf).view("u1")
        dtype = _DTYPES.get(chunk[:_HEADER_LEN].tobytes())
        if dtype is None:
            error = DecodeError("this is no fibcode chunk, or its start is damaged")
            error.index = error.bit_offset = 0
            raise error
        values: NDArray[Any] = ndarray_copy(unpack_file(chunk[_HEADER_LEN:], dtype), out)
        return values
