"""Whether a buffer of one-byte items is a list's bytes or its ids, and whether it can be read in place."""

import array
import mmap
import warnings
from typing import Any

import numpy as np
from numpy.typing import NDArray


def _views_and_owner(data: object) -> tuple[list[Any], object]:
    views = []
    while isinstance(data, memoryview | np.ndarray):
        views.append(data)
        data = data.obj if isinstance(data, memoryview) else data.base
    return views, data


def _is_unchanging(data: object) -> bool:
    """Whether the memory belongs to `bytes` or to a read-only map, with no writable view on the way there.

    NumPy unpickles a writable array into a `bytes`, so the owner alone does not tell.
    """
    views, owner = _views_and_owner(data)
    if not isinstance(owner, bytes | mmap.mmap) or not memoryview(owner).readonly:
        return False
    return all(view.readonly if isinstance(view, memoryview) else not view.flags.writeable for view in views)


def _own_numbers(data: object) -> NDArray[Any] | None:
    """The items of an array of numbers that is no view of `bytes` or of a map, and so may be ids."""
    if not isinstance(data, np.ndarray | array.array):
        return None
    if _is_unchanging(data) or isinstance(_views_and_owner(data)[1], mmap.mmap):
        return None
    numbers = np.asarray(data)
    return numbers if numbers.dtype.kind in "iu" else None


def holds_list(data: object) -> bool:
    """Signed numbers are ids. All else is a list's bytes, which programs often keep in arrays of uint8."""
    numbers = _own_numbers(data)
    return numbers is None or numbers.dtype.kind == "u"


def warn_if_like_ids(data: object) -> None:
    numbers = _own_numbers(data)
    # More than 256 bytes cannot ascend.
    if numbers is not None and numbers.size <= 256 and (np.diff(numbers.ravel().astype("i2")) > 0).all():
        warnings.warn(
            "this array of uint8 is read as the bytes of a list, but could as well be ids; give "
            "PostingList(data) or bytes(data) for a list's bytes, or np.asarray(data, 'u4') for ids",
            stacklevel=2,
        )


def unchanging_view(data: Any) -> NDArray[np.uint8] | None:  # noqa: ANN401
    """An array over a buffer, if that is contiguous and Python code cannot change it."""
    if not _is_unchanging(data):
        return None
    # A view of its own, which the caller cannot release.
    view = memoryview(data)
    return np.frombuffer(view, np.uint8) if view.c_contiguous and view.nbytes else None
