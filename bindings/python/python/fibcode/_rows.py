"""The documents, queries and filters of an index, in the few forms that its compiled part takes."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._arrays import is_unordered_set, plain_array

_TEXT = str | bytes | bytearray | memoryview
_Matrix = tuple[NDArray[np.int64], NDArray[np.int64], NDArray[np.float64]]


def matrix_arrays(rows: Any, name: str, needs_order: bool) -> _Matrix | None:  # noqa: ANN401
    """The three arrays of a sparse matrix in the CSR format, or None for other rows."""
    if isinstance(rows, _TEXT):
        raise TypeError(f"give a list with the terms of each {name}, not a bare string")
    if not hasattr(rows, "tocsr"):
        if getattr(rows, "ndim", 1) != 1:
            raise TypeError(
                "a dense table could hold terms or their counts; give its tolist() for terms, or a sparse "
                "matrix for counts"
            )
        return None
    if needs_order:
        raise TypeError("a matrix has no order of terms, which phrases and positions=True need")
    return _csr_arrays(rows)


def _csr_arrays(rows: Any) -> _Matrix:  # noqa: ANN401
    if rows.ndim != 2 or rows.dtype.kind not in "biuf":
        raise TypeError("a matrix needs two dimensions and real numbers")
    # Entries of the same place add up, which must not overflow a narrow type.
    matrix = rows.astype(np.float64, copy=False).tocsr()
    if not matrix.has_canonical_format:
        matrix = matrix.copy()
        matrix.sum_duplicates()
    starts, columns = (np.require(array, np.int64, ("C", "A")) for array in (matrix.indptr, matrix.indices))
    return starts, columns, np.require(matrix.data, np.float64, ("C", "A"))


def plain_row(row: Any, needs_order: bool) -> list[Any] | dict[Any, Any]:  # noqa: ANN401
    """A new list of terms, or a new dict from terms to weights."""
    if isinstance(row, _TEXT):
        raise TypeError("give a list of terms, not a bare string; split the text first")
    if hasattr(row, "tocsr"):
        starts, columns, values = _csr_arrays(row.reshape(1, -1) if row.ndim == 1 else row)
        if len(starts) != 2:
            raise TypeError("give one row of the matrix")
        row = dict(zip(columns.tolist(), values.tolist(), strict=True))
    if needs_order and (is_unordered_set(row) or isinstance(row, Mapping)):
        raise TypeError("a mapping or a set has no order of terms, which phrases and positions=True need")
    if isinstance(row, Mapping):
        return dict(row)
    # The scalars of NumPy and Arrow are slow or no terms at all.
    for name in ("tolist", "to_pylist", "as_py"):
        if hasattr(row, name):
            return list(getattr(row, name)())
    return list(row)


def plain_ids(ids: Any) -> Any:  # noqa: ANN401
    """An id, or ids in any order, as an array or a list."""
    if isinstance(ids, _TEXT | Mapping):
        raise TypeError(f"give ids, not {type(ids).__name__}")
    if hasattr(ids, "__array__"):
        return ids
    return [ids] if isinstance(ids, int) else list(ids)


def mask_or_ids(allowed: Any, documents: int) -> NDArray[Any]:  # noqa: ANN401
    """A filter as an array, which is of `bool` only if it is a mask."""
    values = plain_array(plain_ids(allowed))
    if values.dtype.kind in "iu" and 2 < len(values) == documents and values.max() <= 1:
        raise TypeError("these zeros and ones could be a mask or ids; give a mask as an array of bool")
    return values
