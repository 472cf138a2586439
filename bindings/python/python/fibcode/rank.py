"""The best documents for a query, by BM25 or as sparse vectors, straight from posting lists."""

from ._native import Filter, Ranker, lengths_of, norms_of

__all__ = ["Filter", "Ranker", "lengths_of", "norms_of"]
