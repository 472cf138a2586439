"""Times `fibcode.Index` from lists of strings, beside bm25s and beside itself. `benchmark.py` runs it."""

import multiprocessing
import random
import re
import sys
import tempfile
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from itertools import islice
from pathlib import Path

import bm25s
import numpy as np
from fibcode import Index

from beside_bm25s import BATCH, K1, QUERIES, TIMED_DOCUMENTS, TOP, B, peak_bytes_of
from timer import Run, Work, whole

ADDING = "Index: add a document"
BESIDE = f"Index: top {TOP}"
THREADS = f"Index: top {TOP} on threads"
LOADING = "Index: load"
GROWTH = "Index: add all documents"
SMALL_ADDS = f"Index: top {TOP} after many adds"
CALLS = 1000

Words = list[str]


def read(path: Path, documents: int | None = None) -> list[Words]:
    """Each line is a document, whose terms are its lower-cased runs of ASCII letters."""
    with open(path, encoding="latin-1") as text:
        lines = (re.findall("[a-z]+", line.lower()) for line in islice(text, documents))
        # As a tokenizer gives them, but a large text shares its strings so that it fits the memory.
        return (
            list(lines) if documents == TIMED_DOCUMENTS else [list(map(sys.intern, line)) for line in lines]
        )


def index_of(documents: list[Words], calls: int = 1) -> Index:
    index, step = Index(k1=K1, b=B), -(-len(documents) // calls)
    for start in range(0, len(documents), step):
        index.add(documents[start : start + step])
    return index


def retriever_of(documents: list[Words]) -> bm25s.BM25:
    retriever = bm25s.BM25(K1, B, method="lucene", backend="numba")
    retriever.compile()
    retriever.index(documents, show_progress=False)
    return retriever


def draw_batches(documents: list[Words]) -> list[list[Words]]:
    """Each query is two or three words in a row from a document."""
    rng, queries = random.Random(1), []
    for document in rng.choices([document for document in documents if len(document) >= 3], k=QUERIES):
        length = rng.randint(2, 3)
        queries.append(document[(start := rng.randint(0, len(document) - length)) : start + length])
    return [queries[at : at + BATCH] for at in range(0, QUERIES, BATCH)]


def searching(index: Index, batches: list[list[Words]]) -> Work:
    return lambda start, end: [index.search_many(batch, TOP, threads=1) for batch in batches[start:end]]


def compare_adding(run: Run, path: Path) -> None:
    documents = read(path, TIMED_DOCUMENTS)
    # Numba compiles in this call, and not while it is measured.
    retriever = retriever_of(documents[:100])
    works = {
        "fibcode": whole(lambda: index_of(documents)),
        "bm25s": whole(lambda: retriever.index(documents, show_progress=False)),
    }
    run.time(ADDING, path.stem, len(documents), works)


def compare_hits(index: Index, retriever: bm25s.BM25, queries: list[Words]) -> None:
    """Takes our hits to bm25s, and asks how it scores them. The two break ties in different ways."""
    is_among_its_best = []
    in_its_order = 0
    for query in queries:
        (ids, scores), theirs = index.search(query, TOP), retriever.get_scores(query)
        # A norm is less than an eighth below its length, which raises a score by less than that.
        ratios = scores / theirs[ids] / (K1 + 1)
        assert ((0.9999 < ratios) & (ratios < 9 / 8)).all(), query
        best = np.sort(np.partition(theirs, -len(ids))[-len(ids) :])[::-1]
        in_its_order += np.allclose(theirs[ids], best, rtol=1e-6)
        is_among_its_best.extend(theirs[ids] >= best[-1] * (1 - 1e-6))
    print(f"\nBut for ties, {in_its_order / len(queries):.0%} of the top tens have bm25s's order")
    print(f"{np.mean(is_among_its_best):.0%} of the hits are among its best ten")


def compare_queries(
    run: Run, text: str, documents: list[Words], index: Index, batches: list[list[Words]]
) -> None:
    retriever = retriever_of(documents)
    compare_hits(index, retriever, [query for batch in batches for query in batch])
    retrieve = partial(retriever.retrieve, k=TOP, n_threads=1, show_progress=False)
    works = {
        "fibcode": searching(index, batches),
        "bm25s": lambda start, end: list(map(retrieve, batches[start:end])),
    }
    run.time(BESIDE, text, QUERIES, works, pieces=len(batches))


def memory_for_adding(path: Path, count: int) -> int:
    documents = read(path, count)
    return peak_bytes_of(lambda: index_of(documents))


def compare_growth(run: Run, path: Path, documents: list[Words]) -> None:
    parts = {"a tenth": documents[: len(documents) // 10 + 1], "all": documents}
    works = {name: whole(partial(index_of, part)) for name, part in parts.items()}
    run.time(GROWTH, path.stem, 1, works, rounds=3)
    # An older process could reuse memory that it has freed.
    sizes = {}
    for name, part in parts.items():
        with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
            sizes[name] = pool.submit(memory_for_adding, path, len(part)).result()
    run.add_sizes("Index: memory for adding", path.stem, 1, sizes)


def compare_loading(run: Run, text: str, index: Index) -> None:
    with tempfile.TemporaryDirectory() as folder:
        index.save(path := Path(folder) / "index")
        run.add_sizes("Index: file", text, 1, {"fibcode": path.stat().st_size})
        ways = {"checking all bytes": True, "verify=False": False}
        run.time(
            LOADING,
            text,
            1,
            {name: whole(partial(Index.load, path, verify=way)) for name, way in ways.items()},
        )


def index_beside_bm25s(run: Run, path: Path) -> None:
    if run.wants(ADDING):
        compare_adding(run, path)
    if not any(map(run.wants, [BESIDE, THREADS, LOADING, GROWTH, SMALL_ADDS])):
        return
    text, documents = path.stem, read(path)
    index, batches = index_of(documents), draw_batches(documents)
    if run.wants(BESIDE):
        compare_queries(run, text, documents, index, batches)
    queries = [query for batch in batches for query in batch]
    works = {f"threads={n}": whole(partial(index.search_many, queries, TOP, threads=n)) for n in (1, 2)}
    run.time(THREADS, text, QUERIES, works, uses_other_cores=True)
    if run.wants(LOADING):
        compare_loading(run, text, index)
    if run.wants(GROWTH):
        compare_growth(run, path, documents)
    if run.wants(SMALL_ADDS):
        indexes = {"one call": index, f"{CALLS:,} calls": index_of(documents, CALLS)}
        works = {name: searching(each, batches) for name, each in indexes.items()}
        run.time(SMALL_ADDS, text, QUERIES, works, pieces=len(batches))
