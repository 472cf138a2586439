"""Posting lists: strictly ascending 32-bit ids, with frequencies, positions and more if you give them."""

from ._native import (
    Cursor,
    PostingList,
    difference,
    difference_count,
    intersection,
    intersection_count,
    invert,
    phrase,
    phrase_count,
    union,
    union_count,
)
from ._native import encode_postings as encode

__all__ = [
    "Cursor",
    "PostingList",
    "difference",
    "difference_count",
    "encode",
    "intersection",
    "intersection_count",
    "invert",
    "phrase",
    "phrase_count",
    "union",
    "union_count",
]
