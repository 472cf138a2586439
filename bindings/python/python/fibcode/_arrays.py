"""Other libraries' arrays as NumPy's, with no value lost or made up on the way."""

from collections.abc import Mapping, MappingView, Sequence, Set
from typing import Any

import numpy as np
from numpy.typing import NDArray


class MissingValueError(ValueError, TypeError):
    """A value is masked or null. It is both, since a NaN in its place would be a TypeError."""


def _missing(values: Any) -> Any:  # noqa: ANN401
    """Flags for the values that a container marks as missing, which its conversion to NumPy may drop."""
    if hasattr(values, "itercolumns"):
        return np.column_stack([_missing(column) for column in values.itercolumns()])
    if hasattr(getattr(values, "type", None), "index_type"):
        # In an Arrow dictionary, an index may be null and so may the value that it names.
        values = values.cast(values.type.value_type)
    for name in ("is_null", "isna"):
        if callable(test := getattr(type(values), name, None)):
            return test(values)
    return getattr(values, "mask", False) if isinstance(values, np.ndarray) else False


def plain_array(values: Any) -> NDArray[Any]:  # noqa: ANN401
    """The values in C order. A missing one is refused."""

    def refuse_missing(container: object) -> None:
        if (flags := np.asarray(_missing(container), bool)).any():
            raise MissingValueError(f"the value at index {flags.argmax()} is masked or missing")

    if hasattr(values, "__dask_graph__"):
        values = values.compute()
    refuse_missing(values)
    array = np.asanyarray(values)
    refuse_missing(array)
    return np.asarray(array).ravel()


def is_unordered_set(values: object) -> bool:
    """The keys of a mapping are a set too, but they have its order."""
    return isinstance(values, Set) and not isinstance(values, MappingView | Sequence)


def refuse_unordered(values: object) -> None:
    """Iterating over a mapping gives its keys, and over a set its items in any order."""
    if isinstance(values, Mapping):
        raise TypeError("a mapping is no sequence; give its keys() or its values()")
    if is_unordered_set(values):
        raise TypeError("a set has no order; give a list, such as sorted() makes")


def norm_array(norms: object) -> NDArray[np.uint8]:
    """An array of norms, in C order. Other numbers are refused, since they are more likely lengths."""
    if hasattr(norms, "__array__") or hasattr(norms, "typecode"):
        if (array := plain_array(norms)).dtype == np.uint8:
            return array
    raise TypeError("give an array of uint8 or bytes, which rank.norms_of makes from the documents' lengths")


def pack_filter(allowed: Any) -> tuple[NDArray[np.uint8], int]:  # noqa: ANN401
    """The truth values as bits, the lowest first, and how many they are."""
    flags = plain_array(allowed)
    # Integers are more likely the ids to allow than zeros and ones.
    if flags.dtype.kind != "b" and flags.size:
        raise TypeError(f"a filter is an array with a bool for each document, not of {flags.dtype}")
    return np.packbits(flags.astype(bool, copy=False), bitorder="little"), flags.size


def refuse_widened_bytes(view: memoryview) -> None:
    """Tells a stream's words from its bytes in wider items, whose memory would read as another stream."""
    items = np.asarray(view).ravel()
    if items.dtype.kind == "O":
        raise TypeError("the data holds Python objects, not bytes; give bytes(list(data))")
    if items.dtype.kind == "b":
        raise TypeError("the data holds truth values, not bytes; give np.packbits(data) if they are its bits")
    if items.dtype.kind not in "iuf":
        return

    def are_bytes(part: NDArray[Any]) -> bool:
        return bool(((part >= -128) & (part < 256) & (part == part // 1)).all())

    # Zeros at the end are padding, so a first byte alone reads the same either way.
    if are_bytes(items[:64]) and are_bytes(items):
        if items.tobytes().rstrip(b"\0") != items.astype("i2").astype("u1").tobytes().rstrip(b"\0"):
            raise TypeError(
                f"each {items.dtype} item of the data fits one byte; give data.astype('u1') if the items are "
                "the stream's bytes, or data.view('u1') if they are its words"
            )
