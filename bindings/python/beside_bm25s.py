"""Times `postings.invert` and `rank.Ranker` beside bm25s with its numba back end. `benchmark.py` runs it.

Both get the terms as numbers, store no positions, and use one thread. Memory is read from Linux's /proc.
"""

import multiprocessing
import re
import tempfile
from collections import defaultdict
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from functools import partial
from itertools import count
from os import cpu_count
from pathlib import Path
from typing import NamedTuple

import bm25s
import numpy as np
from fibcode import postings, rank
from numpy.typing import NDArray

from timer import Run, whole

K1, B = 1.2, 0.75
TOP = 10
QUERIES = 1000
# bm25s gets its queries in batches of this many, since a batch is its quickest call.
BATCH = 20
# The timer needs many passes, and one of bm25s over a million documents takes up to a minute.
TIMED_DOCUMENTS = 20_000
INDEXING = "index a document"
ARRAYS = ["data", "offsets", "norms"]

Query = list[int]
Hits = tuple[NDArray[np.integer], NDArray[np.floating]]


class Cost(NamedTuple):
    """Of building an index."""

    peak_bytes: int
    stored_bytes: int


def save_corpus(path: Path, folder: Path) -> None:
    """Each line is a document, whose terms are its lower-cased runs of ASCII letters."""
    numbers: dict[bytes, int] = defaultdict(count().__next__)
    with open(path, "rb") as text:
        words = (re.findall(rb"[a-z]+", line.lower()) for line in text)
        documents = [np.array([numbers[word] for word in line], np.int32) for line in words]
    np.save(folder / "terms.npy", np.concatenate(documents))
    np.save(folder / "lengths.npy", [len(terms) for terms in documents])


def load_corpus(folder: Path, documents: int | None = None) -> tuple[NDArray[np.int32], NDArray[np.int64]]:
    lengths = np.load(folder / "lengths.npy")[:documents]
    return np.array(np.load(folder / "terms.npy", mmap_mode="r")[: lengths.sum()]), lengths


def peak_bytes_of(work: Callable[[], object]) -> int:
    """The most memory that `work` adds to the process."""

    def peak_bytes() -> int:
        return 1024 * int(re.findall(r"VmHWM:\s*(\d+)", Path("/proc/self/status").read_text())[0])

    # This sets the peak to what is in use now.
    Path("/proc/self/clear_refs").write_text("5")
    before = peak_bytes()
    work()
    return peak_bytes() - before


def index_with_fibcode(folder: Path, positions: bool = False) -> Cost:
    terms, lengths = load_corpus(folder)
    arrays = []
    peak_bytes = peak_bytes_of(lambda: arrays.extend(postings.invert(terms, lengths, positions)))
    for name, array in zip(ARRAYS, arrays, strict=True):
        np.save(folder / f"{name}.npy", array)
    return Cost(peak_bytes, sum(array.nbytes for array in arrays))


def prepare_bm25s(
    terms: NDArray[np.int32], lengths: NDArray[np.int64]
) -> tuple[bm25s.BM25, Callable[[], object]]:
    """A retriever, and the call that makes it index these documents."""
    corpus = [document.tolist() for document in np.split(terms, lengths.cumsum()[:-1])]
    vocabulary = {str(term): term for term in range(terms.max() + 1)}
    retriever = bm25s.BM25(K1, B, method="lucene", backend="numba")
    # Numba compiles in these two calls, and not while it is measured.
    retriever.compile()
    retriever.index((corpus[:100], dict(vocabulary)), show_progress=False)
    return retriever, lambda: retriever.index((corpus, dict(vocabulary)), show_progress=False)


def index_with_bm25s(folder: Path) -> Cost:
    retriever, index = prepare_bm25s(*load_corpus(folder))
    peak_bytes = peak_bytes_of(index)
    retriever.save(folder / "bm25s", show_progress=False)
    return Cost(peak_bytes, sum(retriever.scores[name].nbytes for name in ("data", "indices", "indptr")))


def compare_bytes(run: Run, text: str, folder: Path) -> None:
    """Leaves both indexes of all documents in the folder."""
    ways = {
        "fibcode with positions": partial(index_with_fibcode, folder, positions=True),
        "fibcode": partial(index_with_fibcode, folder),
        "bm25s": partial(index_with_bm25s, folder),
    }

    def in_a_new_process(way: Callable[[], Cost]) -> Cost:
        # An older one could reuse memory that it has freed.
        with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
            return pool.submit(way).result()

    costs = {name: in_a_new_process(way) for name, way in ways.items()}
    run.add_sizes("memory for indexing", text, 1, {name: cost.peak_bytes for name, cost in costs.items()})
    run.add_sizes("index", text, 1, {name: cost.stored_bytes for name, cost in costs.items()})


def compare_indexing(run: Run, text: str, folder: Path) -> None:
    terms, lengths = load_corpus(folder, TIMED_DOCUMENTS)
    works = {
        "fibcode": whole(lambda: postings.invert(terms, lengths, positions=False)),
        "bm25s": whole(prepare_bm25s(terms, lengths)[1]),
    }
    run.time(INDEXING, text, len(lengths), works, rounds=20)


class Index:
    """What `index_with_fibcode` saved."""

    def __init__(self, folder: Path, lengths: NDArray[np.int64]) -> None:
        data, self.offsets, norms = (np.load(folder / f"{name}.npy", mmap_mode="r") for name in ARRAYS)
        self.data = memoryview(data)
        self.ranker = rank.Ranker(norms, documents=len(lengths), mean_length=lengths.mean(), k1=K1, b=B)

    def lists(self, query: Query) -> list[memoryview]:
        return [self.data[self.offsets[term] : self.offsets[term + 1]] for term in query]

    def search(self, queries: list[Query]) -> list[Hits]:
        return [self.ranker.any(self.lists(query), TOP) for query in queries]


def draw_queries(terms: NDArray[np.int32], lengths: NDArray[np.int64]) -> list[Query]:
    """Two or three terms in a row from a document."""
    random, starts = np.random.default_rng(1), lengths.cumsum() - lengths
    queries = []
    for document in random.choice(np.flatnonzero(lengths >= 3), QUERIES):
        length = random.integers(2, 4)
        start = starts[document] + random.integers(lengths[document] - length + 1)
        queries.append(terms[start : start + length].tolist())
    return queries


def compare_hits(index: Index, lengths: NDArray[np.int64], queries: list[Query], theirs: list[Hits]) -> None:
    """Scores all documents by one formula. Exact lengths must give their hits, and rounded ones ours."""
    rounded = np.searchsorted(rank.norms_of(np.arange(lengths.max() + 1)), rank.norms_of(lengths))
    exact_damping, rounded_damping = (K1 * (1 - B + B * each / lengths.mean()) for each in (lengths, rounded))

    def check(hits: Hits, query: Query, damping: NDArray[np.float64], factor: float) -> None:
        scores = np.zeros(len(lengths))
        for found in map(postings.PostingList, index.lists(query)):
            ids, frequencies = found.to_numpy(), found.frequencies()
            rarity = np.log1p((len(lengths) - len(ids) + 0.5) / (len(ids) + 0.5))
            scores[ids] += factor * rarity * frequencies / (frequencies + damping[ids])
        best = np.sort(scores)[::-1][: min(TOP, np.count_nonzero(scores))]
        ids, found_scores = (column[hits[1] > 0] for column in hits)
        np.testing.assert_allclose([found_scores, scores[ids]], [best, best], rtol=1e-5, err_msg=str(query))

    shared = 0
    for query, our_hits, their_hits in zip(queries, index.search(queries), theirs, strict=True):
        check(their_hits, query, exact_damping, 1)
        check(our_hits, query, rounded_damping, K1 + 1)
        shared += len(np.intersect1d(our_hits[0], their_hits[0]))
    share = shared / (TOP * len(queries))
    print(f"\nThe hits differ only by ties and rounded lengths, and {share:.0%} are the same")


def compare_queries(run: Run, text: str, folder: Path) -> None:
    terms, lengths = load_corpus(folder)
    queries = draw_queries(terms, lengths)
    index, retriever = Index(folder, lengths), bm25s.BM25.load(folder / "bm25s", show_progress=False)
    assert retriever.backend == "numba"
    retrieve = partial(retriever.retrieve, k=TOP, n_threads=1, show_progress=False)
    compare_hits(index, lengths, queries, list(zip(*retrieve(queries), strict=True)))

    batches = [queries[at : at + BATCH] for at in range(0, QUERIES, BATCH)]
    works = {
        "fibcode": lambda start, end: list(map(index.search, batches[start:end])),
        "bm25s": lambda start, end: list(map(retrieve, batches[start:end])),
    }
    run.time(f"top {TOP}", text, QUERIES, works, pieces=len(batches), rounds=16)
    with ThreadPoolExecutor(cpu_count()) as pool:
        works = {
            "one thread": whole(lambda: index.search(queries)),
            f"a pool of {cpu_count()}": whole(lambda: list(pool.map(index.search, batches))),
        }
        run.time(f"top {TOP} on threads", text, QUERIES, works, uses_other_cores=True)


def beside_bm25s(run: Run, path: Path) -> None:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        save_corpus(path, folder)
        print(f"{len(np.load(folder / 'lengths.npy')):,} documents, beside bm25s {bm25s.__version__}")
        if run.wants(INDEXING):
            compare_indexing(run, path.stem, folder)
        if run.wants(f"top {TOP}") or run.wants(f"top {TOP} on threads"):
            compare_bytes(run, path.stem, folder)
            compare_queries(run, path.stem, folder)
