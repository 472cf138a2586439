"""Whether the bytes of a list or of norms can be read in place."""

import mmap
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


def unchanging(data: Any) -> NDArray[np.uint8] | bytes:  # noqa: ANN401
    """A view of a buffer's bytes if Python code cannot change them, or else a copy."""
    owner, has_writable_view = _owner(data)
    # A view of its own, which the caller cannot release.
    view = memoryview(data)
    # NumPy unpickles a writable array into a `bytes`, so the owner alone does not tell.
    if isinstance(owner, bytes | mmap.mmap) and not has_writable_view and memoryview(owner).readonly:
        return np.frombuffer(view, np.uint8) if view.c_contiguous and view.nbytes else view.tobytes()
    return view.tobytes()
