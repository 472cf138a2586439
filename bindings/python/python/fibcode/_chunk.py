"""A chunk: NumPy's name for the dtype, such as "<i8", the CRC-32 of that name, and a fibcode file."""

import zlib
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._native import DecodeError, pack_file, unpack_file


def _header(dtype: np.dtype[Any]) -> bytes:
    name = dtype.str.encode()
    return name + zlib.crc32(name).to_bytes(4, "little")


_DTYPES = {
    _header(dtype): dtype
    for dtype in (np.dtype(order + kind + size) for order in "<>" for kind in "iu" for size in "1248")
}
_HEADER_LEN = len(_header(np.dtype("<i8")))


def check_dtype(dtype: np.dtype[Any]) -> None:
    if dtype.kind not in "iu":
        raise TypeError(f"fibcode stores integers, not {dtype}")


def damage(message: str) -> DecodeError:
    error = DecodeError(message)
    error.index = error.bit_offset = 0
    return error


def pack(values: NDArray[Any]) -> bytes:
    check_dtype(values.dtype)
    return _header(values.dtype) + pack_file(values)


def unpack(chunk: NDArray[np.uint8]) -> NDArray[Any]:
    dtype = _DTYPES.get(chunk[:_HEADER_LEN].tobytes())
    if dtype is None:
        raise damage("this is no fibcode chunk, or its start is damaged")
    return unpack_file(chunk[_HEADER_LEN:], dtype)
