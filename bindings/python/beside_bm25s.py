"""Times `postings.invert` and `rank.Ranker` beside bm25s with its numba back end. `benchmark.py` runs it.

Both get the terms as numbers, store no positions, and use one thread. Memory is read from Linux's /proc.
"""

import multiprocessing
import re
import statistics
import tempfile
import time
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

K1, B = 1.2, 0.75
TOP = 10
QUERIES = 1000
# Short turns, so that both libraries meet the same noise.
QUERIES_A_TURN = 20
QUERY_ROUNDS = 7
INDEXING_ROUNDS = 3
ARRAYS = ["data", "offsets", "norms"]

Query = list[int]
Hits = tuple[NDArray[np.integer], NDArray[np.floating]]


class Cost(NamedTuple):
    """Of building an index."""

    seconds: float
    peak_bytes: int
    stored_bytes: int


def save_corpus(path: str, folder: Path) -> None:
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


def measure(work: Callable[[], object]) -> tuple[float, int]:
    """The seconds of `work`, and the most memory that it adds to the process."""

    def peak_bytes() -> int:
        return 1024 * int(re.findall(r"VmHWM:\s*(\d+)", Path("/proc/self/status").read_text())[0])

    # This sets the peak to what is in use now.
    Path("/proc/self/clear_refs").write_text("5")
    before, start = peak_bytes(), time.perf_counter()
    work()
    return time.perf_counter() - start, peak_bytes() - before


def index_with_fibcode(folder: Path, documents: int, positions: bool = False) -> Cost:
    terms, lengths = load_corpus(folder, documents)
    arrays = []
    seconds, peak_bytes = measure(lambda: arrays.extend(postings.invert(terms, lengths, positions)))
    for name, array in zip(ARRAYS, arrays, strict=True):
        np.save(folder / f"{name}.npy", array)
    return Cost(seconds, peak_bytes, sum(array.nbytes for array in arrays))


def index_with_bm25s(folder: Path, documents: int) -> Cost:
    terms, lengths = load_corpus(folder, documents)
    corpus = [document.tolist() for document in np.split(terms, lengths.cumsum()[:-1])]
    vocabulary = {str(term): term for term in range(terms.max() + 1)}
    retriever = bm25s.BM25(K1, B, method="lucene", backend="numba")
    # Numba compiles in these two calls, and not while it is timed.
    retriever.compile()
    retriever.index((corpus[:100], dict(vocabulary)), show_progress=False)
    seconds, peak_bytes = measure(lambda: retriever.index((corpus, vocabulary), show_progress=False))
    retriever.save(folder / "bm25s", show_progress=False)
    stored_bytes = sum(retriever.scores[name].nbytes for name in ("data", "indices", "indptr"))
    return Cost(seconds, peak_bytes, stored_bytes)


def compare_indexing(folder: Path, documents: int) -> None:
    """Leaves both indexes of all documents in the folder."""
    ways = {
        "fibcode, a tenth": partial(index_with_fibcode, folder, documents // 10),
        "fibcode, positions": partial(index_with_fibcode, folder, documents, positions=True),
        "fibcode": partial(index_with_fibcode, folder, documents),
        "bm25s": partial(index_with_bm25s, folder, documents),
    }

    def in_a_new_process(way: Callable[[], Cost]) -> Cost:
        # An older one could reuse memory that it has freed.
        with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
            return pool.submit(way).result()

    rounds = [{name: in_a_new_process(way) for name, way in ways.items()} for _ in range(INDEXING_ROUNDS)]
    print(f"\n{'Indexing':20}{'seconds':>8}{'range':>16}{'memory, MB':>12}{'index, MB':>11}")
    costs = {}
    for name in ways:
        runs = [row[name] for row in rounds]
        cost = costs[name] = Cost(*map(statistics.median, zip(*runs, strict=True)))
        spread = f"{min(runs).seconds:.2f} to {max(runs).seconds:.2f}"
        megabytes = f"{cost.peak_bytes / 1e6:12.0f}{cost.stored_bytes / 1e6:11.1f}"
        print(f"{name:20}{cost.seconds:8.2f}{spread:>16}{megabytes}")
    time_share, _, size_share = np.divide(costs["fibcode"], costs["bm25s"])
    print(f"{1 / time_share:.1f} times as fast, with {size_share:.3f} of the bytes")
    time_growth, memory_growth, _ = np.divide(costs["fibcode"], costs["fibcode, a tenth"])
    print(f"Ten times the documents take {time_growth:.1f} times the time, {memory_growth:.1f} the memory")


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


def compare_queries(folder: Path) -> None:
    terms, lengths = load_corpus(folder)
    queries = draw_queries(terms, lengths)
    index, retriever = Index(folder, lengths), bm25s.BM25.load(folder / "bm25s", show_progress=False)
    assert retriever.backend == "numba"
    # A batch is its quickest call.
    retrieve = partial(retriever.retrieve, k=TOP, n_threads=1, show_progress=False)
    compare_hits(index, lengths, queries, list(zip(*retrieve(queries), strict=True)))

    def seconds_of(work: Callable[..., object], *arguments: object) -> float:
        start = time.perf_counter()
        work(*arguments)
        return time.perf_counter() - start

    turns = [queries[at : at + QUERIES_A_TURN] for at in range(0, QUERIES, QUERIES_A_TURN)]
    times = np.array(
        [
            [[seconds_of(way, turn) for way in (index.search, retrieve)] for turn in turns]
            for _ in range(QUERY_ROUNDS)
        ]
    )
    ours, theirs = np.median(times, 0).sum(0) / QUERIES
    ratios = [theirs / ours for ours, theirs in times.sum(1)]
    print(f"Top {TOP}: fibcode {1e3 * ours:.3f} ms, bm25s {1e3 * theirs:.3f} ms")
    print(f"{theirs / ours:.1f} times as fast; single rounds gave {min(ratios):.1f} to {max(ratios):.1f}")

    with ThreadPoolExecutor(cpu_count()) as pool:
        gains = [
            seconds_of(index.search, queries) / seconds_of(lambda: list(pool.map(index.search, turns)))
            for _ in range(QUERY_ROUNDS)
        ]
    print(
        f"A pool of {cpu_count()} threads answers {statistics.median(gains):.2f} times as many queries as one"
    )


def beside_bm25s(path: str) -> None:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        save_corpus(path, folder)
        documents = len(np.load(folder / "lengths.npy"))
        print(f"{documents:,} documents, beside bm25s {bm25s.__version__}")
        compare_indexing(folder, documents)
        compare_queries(folder)
