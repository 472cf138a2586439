"""Integers in the Fibonacci code, with SIMD kernels chosen at run time.

>>> import fibcode
>>> fibcode.decode(fibcode.encode([7, 41, 1]), "uint32")
array([ 7, 41,  1], dtype=uint32)
"""

from . import postings, rank
from ._files import load, save
from ._native import DecodeError, Index, decode, encode, kernel

__all__ = ["DecodeError", "Index", "decode", "encode", "kernel", "load", "postings", "rank", "save"]
