"""The serializer that arrays of Zarr's format 3 know as "fibcode"."""

import asyncio
import math
from dataclasses import dataclass
from typing import Any

import numpy as np
import zarr
from zarr.abc.codec import ArrayBytesCodec
from zarr.core.array_spec import ArraySpec
from zarr.core.buffer import Buffer, NDBuffer

from . import _chunk

__all__ = ["Fibcode"]

# Before 3.3, Zarr describes the array to a new codec, and not what the filters make of it.
_KNOWS_FILTERED_DTYPE: bool = [int(part) for part in zarr.__version__.split(".")[:2]] >= [3, 3]


@dataclass(frozen=True)
class Fibcode(ArrayBytesCodec):
    """Stores integers, booleans, dates and durations, with checksums, little-endian and in C order."""

    is_fixed_size = False

    @classmethod
    def from_dict(cls, data: dict[str, Any]) -> "Fibcode":
        if data.get("name") != "fibcode" or data.get("configuration"):
            raise ValueError(f'the codec is {{"name": "fibcode"}}, with no configuration, not {data}')
        return cls()

    def to_dict(self) -> dict[str, Any]:
        return {"name": "fibcode"}

    # Zarr calls this for the codecs inside a shard too, unlike `validate`.
    def evolve_from_array_spec(self, array_spec: ArraySpec) -> "Fibcode":
        if _KNOWS_FILTERED_DTYPE:
            _chunk.integer_dtype(_stored_dtype(array_spec))
        return self

    def compute_encoded_size(self, input_byte_length: int, chunk_spec: ArraySpec) -> int:
        raise NotImplementedError("the size of a fibcode chunk depends on its values")

    async def _encode_single(self, chunk_data: NDBuffer, chunk_spec: ArraySpec) -> Buffer:
        values = chunk_data.as_numpy_array().astype(_stored_dtype(chunk_spec), casting="safe", copy=False)
        values = _chunk.as_integers(values.ravel())
        return chunk_spec.prototype.buffer.from_bytes(await asyncio.to_thread(_chunk.pack, values))

    async def _decode_single(self, chunk_data: Buffer, chunk_spec: ArraySpec) -> NDBuffer:
        chunk = chunk_data.as_numpy_array().view(np.uint8)
        dtype, count = _stored_dtype(chunk_spec), math.prod(chunk_spec.shape)
        values = await asyncio.to_thread(_chunk.unpack_as, chunk, dtype, count)
        return chunk_spec.prototype.nd_buffer.from_numpy_array(values.reshape(chunk_spec.shape))


def _stored_dtype(chunk_spec: ArraySpec) -> np.dtype[Any]:
    dtype: np.dtype[Any] = chunk_spec.dtype.to_native_dtype()
    return dtype.newbyteorder("<")
