"""Posting lists: strictly ascending 32-bit ids, with seek, AND and OR."""

from ._native import Cursor, PostingList, intersection, union
from ._native import encode_postings as encode

__all__ = ["Cursor", "PostingList", "encode", "intersection", "union"]
