"""The index object, beside scoring every document."""

import collections
import math
import random
import re
import signal
import threading
import time

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest
import scipy.sparse
from fibcode import Index, postings, rank


def draw_document(rng, most=12):
    return [f"w{int(2 ** rng.uniform(0, 6))}" for _ in range(rng.randrange(most))]


def pairs(hits):
    return list(zip(hits[0].tolist(), hits[1].tolist(), strict=True))


def segments(index):
    return int(re.search(r"segments=(\d+)", repr(index))[1])


def expected_scores(counted, live, terms, must, must_not, phrases):
    """`counted` has the documents that the statistics cover, by id."""
    mean_length = sum(map(len, counted.values())) / max(1, len(counted))
    with_term = collections.Counter(term for document in counted.values() for term in set(document))

    def score(words, frequency, length):
        odds = [(len(counted) - with_term[word] + 0.5) / (with_term[word] + 0.5) for word in words]
        damping = 0.9 * (0.6 + 0.4 * length / mean_length)
        return 1.9 * sum(map(math.log1p, odds)) * frequency / (frequency + damping)

    scores = {}
    for id in live:
        document = counted[id]

        def occurrences(words, document=document):
            return sum(document[at : at + len(words)] == words for at in range(len(document)))

        required = [[term] for term in must] + phrases
        found = [(words, n) for words in required + [[term] for term in terms] if (n := occurrences(words))]
        if found and all(map(occurrences, required)) and not set(must_not) & set(document):
            length = rank.lengths_of(rank.norms_of([len(document)]))[0]
            scores[id] = sum(score(words, n, length) for words, n in found)
    return scores


@pytest.mark.parametrize("seed", range(2))
def test_a_random_life_gives_the_hits_of_scoring_every_document(seed, tmp_path):
    rng, index, counted, live, found = random.Random(seed), Index(True, 0.9, 0.4), {}, set(), 0
    if seed:
        # A large segment, which the later ones do not merge with.
        counted[0] = [f"rare{n}" for n in range(4000)]
        index.delete(index.add([counted[0]]))
    for step in range(40):
        documents = [draw_document(rng, rng.choice([12, 12, 70])) for _ in range(rng.choice([0, 1, 3, 40]))]
        ids = index.add(documents).tolist()
        assert ids == list(range(index.next_id - len(documents), index.next_id))
        counted |= zip(ids, documents, strict=True)
        live |= set(ids)
        if step % 3 == 2:
            deleted = rng.choices(range(index.next_id), k=index.next_id // 20)
            index.delete(deleted)
            live -= set(deleted)
        if step in (24, 33):
            index.merge()
            counted = {id: counted[id] for id in live}
        if step % 7 == 6:
            index.save(tmp_path / "index")
            index = Index.load(tmp_path / "index")
        assert len(index) == len(live)

        terms, must, must_not = (draw_document(rng, most) for most in (5, 2, 2))
        phrases = [[f"w{rng.randrange(1, 4)}" for _ in range(2)]] * (step % 4 == 0)
        allowed = [id for id in range(index.next_id) if rng.random() < 0.7]
        filter = [None, allowed[::-1], np.isin(np.arange(index.next_id), allowed)][step % 3]
        options = {"must": must, "must_not": must_not, "phrases": phrases, "filter": filter}
        expected = expected_scores(
            counted, live if filter is None else live & set(allowed), terms, must, must_not, phrases
        )
        every = pairs(index.search(terms, 10**30, **options))
        assert dict(every) == pytest.approx(expected, rel=1e-5)
        assert every == sorted(every, key=lambda hit: (-hit[1], hit[0]))
        assert (pairs(index.search(terms, 5, **options)), index.count(terms, **options)) == (
            every[:5],
            len(every),
        )
        found += len(every)
    assert found > 500


def test_many_small_adds_give_the_scores_of_one_in_few_segments():
    rng = random.Random(3)
    documents = [draw_document(rng) + [f"rare{id}"] for id in range(6000)]
    at_once, in_steps, most = Index(), Index(), 0
    at_once.add(documents)
    at_once.delete(range(0, 6000, 20))
    for start in range(0, 6000, 20):
        in_steps.delete(in_steps.add(documents[start : start + 20])[0])
        most = max(most, segments(in_steps))
    assert 2 <= most <= 4
    queries = [draw_document(rng, 4) for _ in range(50)]
    mask = np.arange(6000) % 3 > 0
    for _ in range(2):
        for filter in (None, mask, rank.Filter(mask), np.flatnonzero(mask)):
            found = [index.search_many(queries, 20, filter=filter) for index in (at_once, in_steps)]
            np.testing.assert_array_equal(*found)
            assert filter is None or mask[found[0][0][found[0][0] != Index.MISSING]].all()
        at_once.merge()
        in_steps.merge()
    assert segments(in_steps) == 1


def test_an_empty_index_empty_documents_and_unknown_terms_are_ordinary():
    for index in (Index(True), Index.for_sparse_vectors()):
        for documents in ([], [[], ()], [["a"]]):
            index.add(documents)
            assert (pairs(index.search(["b"])), pairs(index.search([])), index.count([], must=["b"])) == (
                [],
                [],
                0,
            )
            index.merge()
        assert index.search(["a", "b"], must_not={"c"}, phrases=[[]])[0].tolist() == [2]
        assert index.count(["a"], filter=[]) == 0
        index.delete({0, 1, 2})
        index.merge()
        assert (len(index), index.count(["a"]), index.add([["a"]]).tolist()) == (0, 0, [3])
        index.delete(2)


def test_a_batch_marks_missing_hits():
    index = Index()
    index.add([["a"], ["a", "b"]] * 300)
    queries = [["b", "a"], [], {"a": 2}, ["c"]] * 20
    for threads in (None, 1, 3, 10**9):
        ids, scores = index.search_many(iter(queries), 400, threads=threads, must_not=["x"])
        assert ids.shape == scores.shape == (80, 400)
        for query, row, row_scores in zip(queries[-4:], ids[-4:], scores[-4:], strict=True):
            hits = pairs(index.search(query, 400))
            assert pairs((row, row_scores)) == hits + [(Index.MISSING, -math.inf)] * (400 - len(hits))
    with pytest.raises(IndexError):
        ["a document"][ids[1, 0]]
    assert [index.search_many(*call)[0].shape for call in (([], 3), ([["a"]], 0))] == [(0, 3), (1, 0)]
    assert index.search({"a": 2})[1][0] == 2 * index.search(["a"])[1][0]


def test_terms_are_any_text_or_any_integers_of_64_bits():
    for terms in (
        ["", "a", "a\0", "é", "e\u0301", "光", "🙂", np.str_("b")],
        [-(2**63), -1, 0, np.int8(5), 2**63, 2**64 - 1],
    ):
        index = Index()
        for term in terms:
            index.add([[term]])
        assert index.search_many([[term] for term in terms], 1)[0].ravel().tolist() == list(range(len(terms)))
        assert all(index.count([term]) == 1 for term in terms)


def test_terms_that_differ_in_one_byte_stay_apart():
    terms = [
        "a" * at + letter + "a" * (size - at - 1)
        for size in range(20)
        for at in range(size)
        for letter in "b\0"
    ]
    index = Index()
    index.add([term] * 3 for term in terms)
    assert [index.search([term])[0].tolist() for term in terms] == [[id] for id in range(len(terms))]


def test_documents_come_in_any_container_and_matrices_in_any_format():
    documents = [[0, 2, 2], [], [1, 2], [5] * 200]
    counts = np.array([np.bincount(np.array(document, int), minlength=9) for document in documents])
    rows = np.repeat(np.arange(4), list(map(len, documents)))
    # Each occurrence is an entry of its own, and their sum does not fit the type.
    repeats = scipy.sparse.coo_matrix((np.ones(205, "i1"), (rows, sum(documents, []))), (4, 9))
    unsummed = scipy.sparse.csr_matrix(
        ([1, 1, 1, 0, 1, 1, 200], [2, 0, 2, 7, 1, 2, 5], [0, 4, 4, 6, 7]), (4, 9)
    )
    matrices = [
        kind(counts.astype(dtype)).asformat(format)
        for kind, dtype in ((scipy.sparse.csr_matrix, "f4"), (scipy.sparse.csr_array, "u1"))
        for format in ("csr", "csc", "coo", "bsr", "dia", "dok", "lil")
    ]
    arrays = [np.array(document, "u2") for document in documents]
    others = [
        map(tuple, documents),
        map(collections.Counter, documents),
        arrays,
        pd.Series(documents),
        pa.array(documents),
    ]

    def hits(documents):
        index = Index()
        assert len(index.add(documents)) == 4
        return [pairs(index.search([term])) for term in range(9)]

    assert all(hits(other) == hits(documents) for other in [repeats, unsummed, *matrices, *others])
    assert unsummed.nnz == 7


def test_sparse_vectors_score_their_dot_product():
    rng = np.random.default_rng(1)
    matrix, queries = (scipy.sparse.random(rows, 60, 0.2, "csc", "f4", rng) * 3 for rows in (500, 8))
    index = Index.for_sparse_vectors()
    index.add([{0: 0.0}])
    assert index.scale is None
    index.add(matrix[:400])
    index.add(dict(zip(row.indices, row.data, strict=True)) for row in matrix[400:].tocsr())
    assert index.scale == 2**-14
    ids, scores = index.search_many(queries, 5)
    products = (queries @ matrix.T).toarray()
    np.testing.assert_array_equal(ids - 1, np.argsort(-products)[:, :5])
    assert (abs(scores - np.sort(products)[:, :-6:-1]) < index.scale / 2 * queries.sum(1).A).all()
    assert pairs(index.search(queries[0], 5)) == pairs((ids[0], scores[0]))

    # Later weights keep the step, from below it to its limit.
    large, small = index.add([{99: 200_000.5}, {99: 1e-9}])
    assert pairs(index.search({99: 2.0, 1: 0})) == [(large, 400_001), (small, 2 * index.scale)]
    with pytest.raises(ValueError, match="first weights"):
        index.add([{99: 2.0**18}])


def test_bad_arguments_are_refused_and_change_nothing():
    index, sparse, matrix = Index(True), Index.for_sparse_vectors(), scipy.sparse.eye(2)
    index.add([["a"], ["a"], ["b"]])
    for call, error, message in [
        (lambda: index.add("a b"), TypeError, "bare string"),
        (lambda: index.add([["a"], "a b"]), TypeError, "document 1: .*bare string"),
        (lambda: index.add([b"ab"]), TypeError, "bare string"),
        (lambda: index.add([[b"a"]]), TypeError, "not bytes"),
        (lambda: index.add([None]), TypeError, "document 0"),
        (lambda: index.add([["a", None]]), TypeError, "NoneType"),
        (lambda: index.add([["\ud800"]]), ValueError, "surrogate"),
        (lambda: index.add([[1]]), TypeError, "are strings, not integers"),
        (lambda: index.add({"id": ["a"]}), TypeError, "mapping"),
        (lambda: index.add([{"a"}]), TypeError, "no order"),
        (lambda: index.add([{"a": 1}]), TypeError, "no order"),
        (lambda: index.add(matrix), TypeError, "no order"),
        (lambda: sparse.add([[1], ["a"]]), TypeError, "all strings or all integers"),
        (lambda: sparse.add([[True]]), TypeError, "truth value"),
        (lambda: sparse.add([[1.0]]), TypeError, "not float"),
        (lambda: sparse.add([[2**64]]), OverflowError, "2..64"),
        (lambda: sparse.add([{"a": math.nan}]), ValueError, "NaN"),
        (lambda: sparse.add(-matrix), ValueError, "document 0: .*negative"),
        (lambda: sparse.add(1j * matrix), TypeError, "real"),
        (lambda: sparse.add(np.eye(2, dtype=int)), TypeError, "dense"),
        (lambda: Index().add(matrix / 2), ValueError, "for_sparse_vectors"),
        (lambda: Index().add([{1: 2**31, 2: 2**31}]), OverflowError, "document 0"),
        (lambda: Index(k1=-1), ValueError, "k1"),
        (lambda: index.search("a"), TypeError, "bare string"),
        (lambda: index.search([["a"]]), TypeError, "not list"),
        (lambda: index.search([1]), TypeError, "are strings"),
        (lambda: index.search({"a": -1}), ValueError, "negative"),
        (lambda: index.search({"b": 3e38}), ValueError, "too large"),
        (lambda: index.search(["a"], -1), ValueError, "negative"),
        (lambda: index.search(["a"], None), TypeError, "NoneType"),
        (lambda: index.search([], must="a"), TypeError, "must: .*bare string"),
        (lambda: index.search([], phrases=["a", "b"]), TypeError, "phrase 0: .*bare string"),
        (lambda: sparse.search([], phrases=[["a", "b"]]), ValueError, "positions=True"),
        (lambda: sparse.search(matrix), TypeError, "one row"),
        (lambda: index.count(["a"], filter=[True]), ValueError, "filter: there are 1 values for 3"),
        (lambda: index.count(["a"], filter=[1, 0, 1]), TypeError, "mask or ids"),
        (lambda: index.count(["a"], filter=[0.5]), TypeError, "filter"),
        (lambda: index.count(["a"], filter=[3]), IndexError, "id 3"),
        (lambda: index.search_many(["a", "b"]), TypeError, "query 0: .*bare string"),
        (lambda: index.search_many([["a"]], threads=0), ValueError, "threads"),
        (lambda: index.search_many([["a"]] * 9, 2**62), MemoryError, None),
        (lambda: index.delete([0, 3]), IndexError, "id 3"),
        (lambda: index.delete([0, -1]), ValueError, "negative"),
        (lambda: index.delete(np.ones(3, bool)), TypeError, None),
        (lambda: index.delete(True), TypeError, "True"),
        (lambda: index.delete(b"\0"), TypeError, "bytes"),
    ]:
        with pytest.raises(error, match=message):
            call()
    assert (len(index), index.next_id, sparse.next_id, sparse.scale) == (3, 3, 0, None)


def test_a_search_beside_changes_sees_whole_calls():
    index, seen = Index(), []

    def add():
        for step in range(60):
            ids = index.add([["a", "b", str(step)]] * 100)
            index.delete(ids[:50])
            if step % 20 == 0:
                index.merge()

    writers = [threading.Thread(target=add) for _ in range(2)]
    for writer in writers:
        writer.start()
    while any(writer.is_alive() for writer in writers):
        ids = index.search_many([["a"], ["b"]], 7000)[0]
        seen.append((ids[0] == ids[1]).all() and (ids[0] != Index.MISSING).sum() % 50 == 0)
    assert all(seen)
    assert sorted(index.search(["a"], 10**6)[0]) == [id for id in range(12_000) if id % 100 >= 50]


@pytest.mark.skipif(not hasattr(signal, "setitimer"), reason="it needs an alarm")
def test_ctrl_c_stops_a_batch_and_an_add():
    index = Index()
    index.add([["a", "b", "c"]] * 50_000)
    long = ["a"] * 10_000
    calls = [
        lambda: index.search_many([["a", "b", "c"]] * 50_000, 1, threads=2),
        lambda: index.add(long for _ in range(20_000)),
    ]
    before = signal.signal(signal.SIGALRM, signal.default_int_handler)
    try:
        for call in calls:
            start = time.monotonic()
            with pytest.raises(KeyboardInterrupt):
                signal.setitimer(signal.ITIMER_REAL, 0.2)
                call()
            # Each would take far longer than this.
            assert time.monotonic() - start < 5
    finally:
        signal.setitimer(signal.ITIMER_REAL, 0)
        signal.signal(signal.SIGALRM, before)
    assert index.add([["a"]]).tolist() == [50_000]


def test_the_counts_of_lists_take_a_filter():
    first, second = (
        postings.encode(ids, frequencies=[1] * 3, positions=[place] * 3)
        for place, ids in enumerate(([1, 2, 3], [2, 3, 4]))
    )
    counts = [
        lambda **options: postings.intersection_count([first, second], **options),
        lambda **options: postings.union_count([first, second], **options),
        lambda **options: postings.difference_count(second, [first], **options),
        lambda **options: postings.phrase_count([first, second], **options),
    ]
    allowed = np.array([True, True, True, False, False])
    assert [count() for count in counts] == [2, 4, 1, 2]
    for filter in (allowed, rank.Filter(allowed)):
        assert [count(filter=filter) for count in counts] == [1, 2, 0, 1]
    for count in counts:
        with pytest.raises(ValueError, match="filter ends before document 4"):
            count(filter=allowed[:4])
