"""Whether a buffer of one-byte items is a list's bytes or its ids, and whether it can be read in place."""

import array
import mmap
import warnings
from typing import Any

import numpy as np
from numpy.typing import NDArray


def _owner(data: object) -> tuple[object, bool]:
    """The object that the memory belongs to, and whether a view on the way there is writable."""
    is_writable = False
    while True:
        if isinstance(data, memoryview):
            is_writable |= not data.readonly
            data = data.obj
        elif isinstance(data, np.ndarray):
            is_writable |= data.flags.writeable
            data = data.base
        else:
            return data, is_writable


def _could_be_ids(numbers: NDArray[Any]) -> bool:
    # More than 256 bytes cannot ascend.
    return numbers.size <= 256 and bool((np.diff(numbers.ravel().astype("i2"), prepend=-1) > 0).all())


def list_bytes(data: Any, takes_ids: bool) -> NDArray[np.uint8] | bytes | None:  # noqa: ANN401
    """A view of a list's bytes if Python code cannot change them, or else a copy. None if the items are ids.

    `takes_ids` says whether the call that was given `data` accepts ids too.
    """
    owner, has_writable_view = _owner(data)
    # A view of its own, which the caller cannot release.
    view = memoryview(data)
    # NumPy unpickles a writable array into a `bytes`, so the owner alone does not tell.
    if isinstance(owner, bytes | mmap.mmap) and not has_writable_view and memoryview(owner).readonly:
        return np.frombuffer(view, np.uint8) if view.c_contiguous and view.nbytes else view.tobytes()
    if isinstance(data, np.ndarray | array.array) and not isinstance(owner, mmap.mmap):
        numbers = np.asarray(data)
        if numbers.dtype.kind == "i" and (takes_ids or _could_be_ids(numbers)):
            return None
        # Programs often keep a list's bytes in an array of uint8.
        if numbers.dtype.kind == "u" and takes_ids and _could_be_ids(numbers):
            warnings.warn(
                "this array of uint8 is read as the bytes of a list, but could as well be ids; give "
                "PostingList(data) or bytes(data) for a list's bytes, or np.asarray(data, 'u4') for ids",
                stacklevel=2,
            )
    return view.tobytes()
