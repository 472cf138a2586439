"""The chunk of numcodecs and Zarr: its header and its checksum. `docs/zarr.md` has the format."""

import struct
import zlib
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._native import DecodeError, pack_chunk, unpack_chunk, unpack_file

_VERSION: int = 2
# The version, NumPy's name for the dtype, the form, and the count. The checksum follows.
_FIELDS: struct.Struct = struct.Struct("<B3sBQ")
_HEADER_LEN: int = _FIELDS.size + 4
_PLAIN: int = 0
_CODED: int = 1

_DTYPES: dict[bytes, np.dtype[Any]] = {
    dtype.str.encode(): dtype
    for dtype in (np.dtype(order + kind + size) for order in "<>" for kind in "iu" for size in "1248")
}
# Version 1 has the dtype's name, the checksum of that, and a fibcode file.
_VERSION_1_HEADER_LEN: int = 7
_VERSION_1_DTYPES: dict[bytes, np.dtype[Any]] = {
    name + zlib.crc32(name).to_bytes(4, "little"): dtype for name, dtype in _DTYPES.items()
}


def integer_dtype(dtype: np.dtype[Any]) -> np.dtype[Any]:
    """The type that values of `dtype` are stored as."""
    kind = {"i": "i", "u": "u", "b": "u", "M": "i", "m": "i"}.get(dtype.kind)
    if kind is None:
        raise TypeError(
            f"fibcode stores integers, booleans, dates and durations, not {dtype}; "
            "a filter such as FixedScaleOffset can make integers"
        )
    return np.dtype(f"{dtype.str[0]}{kind}{dtype.itemsize}")


def as_integers(values: NDArray[Any]) -> NDArray[Any]:
    # NumPy lets any byte but 0 stand for True.
    return (values.view("u1") != 0 if values.dtype.kind == "b" else values).view(integer_dtype(values.dtype))


def _damage(message: str) -> DecodeError:
    error = DecodeError(message)
    error.index = error.bit_offset = 0
    return error


def _checksum(fields: bytes, body: bytes | memoryview) -> bytes:
    return zlib.crc32(body, zlib.crc32(fields)).to_bytes(4, "little")


def pack(values: NDArray[Any]) -> bytes:
    form, body = _CODED, pack_chunk(values)
    if len(body) >= values.nbytes:
        form, body = _PLAIN, values.tobytes()
    fields = _FIELDS.pack(_VERSION, values.dtype.str.encode(), form, values.size)
    return b"".join([fields, _checksum(fields, body), body])


def unpack(chunk: NDArray[np.uint8], expected_count: int | None = None) -> NDArray[Any]:
    header, body = chunk[:_HEADER_LEN].tobytes(), chunk[_HEADER_LEN:]
    if (dtype := _VERSION_1_DTYPES.get(header[:_VERSION_1_HEADER_LEN])) is not None:
        return unpack_file(chunk[_VERSION_1_HEADER_LEN:], dtype)
    fields, checksum = header[: _FIELDS.size], header[_FIELDS.size :]
    if checksum != _checksum(fields, body.data):
        raise _damage("this is no fibcode chunk, or it is damaged")
    version, name, form, count = _FIELDS.unpack(fields)
    if version != _VERSION or name not in _DTYPES or form not in (_PLAIN, _CODED):
        raise _damage("a later release of fibcode wrote this chunk")
    # A few bytes can stand for any count, so refuse a wrong one before memory is taken for it.
    if expected_count not in (None, count):
        raise _damage(f"the chunk has {count} values, not {expected_count}")
    dtype = _DTYPES[name]
    if form == _CODED:
        return unpack_chunk(body, dtype, count)
    if body.size != count * dtype.itemsize:
        raise _damage(f"the chunk has {body.size} bytes for {count} values of {dtype}")
    return body.copy().view(dtype)


def unpack_as(chunk: NDArray[np.uint8], dtype: np.dtype[Any], count: int) -> NDArray[Any]:
    """The values of a chunk that must hold `count` values of `dtype`."""
    values = unpack(chunk, count)
    if (values.dtype, values.size) != (integer_dtype(dtype), count) or (
        dtype.kind == "b" and (values > 1).any()
    ):
        raise _damage(f"the chunk has {values.size} values of {values.dtype}, not {count} of {dtype}")
    return values.view(dtype)
