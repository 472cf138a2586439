import contextlib
import pickle

import fibcode
import numpy as np
import pandas as pd
import pytest
from fibcode import postings, rank

RANDOM = np.random.default_rng(6)
DOCUMENTS = 5001
# Norms are exact up to this length.
LENGTHS = RANDOM.integers(0, 41, DOCUMENTS)
# A row for each document, with 0 after its end.
TEXT = np.minimum(RANDOM.geometric(0.2, (DOCUMENTS, 40)), 50) * (np.arange(40) < LENGTHS[:, None])
ALLOWED = RANDOM.random(DOCUMENTS) < 0.6
ABSENT = 60


def index_of(rows):
    data, offsets, norms = postings.invert(rows[rows > 0], (rows > 0).sum(1), vocabulary_size=ABSENT + 1)
    return (lambda query: [memoryview(data)[offsets[term] : offsets[term + 1]] for term in query]), norms


lists_of, NORMS = index_of(TEXT)
STATISTICS = {"documents": DOCUMENTS, "mean_length": LENGTHS.mean()}
RANKER = rank.Ranker(NORMS, **STATISTICS)


def expected_scores(kind, query, weights=None, k1=1.2, b=0.75, places=None, sparse=False):
    """Every document's score, or -1 if it does not match."""
    frequencies = np.array([(TEXT == term).sum(1) for term in query])
    if weights is None:
        counts = (frequencies > 0).sum(1)
        rarities = np.log1p((DOCUMENTS - counts + 0.5) / (counts + 0.5))
        weights = np.ones(len(query)) if sparse else (k1 + 1) * rarities
    if kind == "phrase":
        places = np.array(places or range(len(query)))
        starts = [(TEXT[:, start + places] == query).all(1) for start in range(40 - places.max())]
        frequencies, weights = np.sum(starts, 0)[None], [sum(weights)]
    damping = k1 * (1 - b + b * LENGTHS / LENGTHS.mean())
    shares = frequencies if sparse else frequencies / np.maximum(frequencies + damping, 1e-9)
    return np.where(frequencies.all(0) if kind == "all" else frequencies.any(0), np.dot(weights, shares), -1)


def assert_best(hits, scores, count):
    ids, found = hits
    assert (ids.dtype, found.dtype) == (np.uint32, np.float32)
    assert np.allclose(found, np.sort(scores[scores >= 0])[::-1][:count], rtol=1e-5)
    assert np.allclose(found, scores[ids], rtol=1e-5)
    assert np.array_equal(np.lexsort((ids, -found)), range(len(ids))) and len(set(ids)) == len(ids)


@pytest.mark.parametrize("kind", ["any", "all", "phrase"])
@pytest.mark.parametrize("query", [[1], [2, 1], [1, 1, 3], [25, 1], [3, ABSENT], list(range(1, 13))])
def test_the_hits_are_those_of_scoring_every_document(kind, query):
    lists, weights = lists_of(query), np.linspace(0.5, 3, len(query))
    search = getattr(RANKER, kind)
    for count in [0, 1, 10, 10**30]:
        assert_best(search(lists, count), expected_scores(kind, query), count)
    assert_best(search(lists, 10, weights=weights), expected_scores(kind, query, weights), 10)
    for allowed in [ALLOWED, rank.Filter(ALLOWED), ALLOWED.tolist(), pd.Series(ALLOWED)]:
        assert_best(
            search(lists, 10, filter=allowed), np.where(ALLOWED, expected_scores(kind, query), -1), 10
        )

    tuned = getattr(rank.Ranker(NORMS, **STATISTICS, k1=0.9, b=0.4), kind)
    assert_best(tuned(lists, 10), expected_scores(kind, query, k1=0.9, b=0.4), 10)
    sparse = getattr(rank.Ranker.for_sparse_vectors(), kind)
    assert_best(sparse(lists, 10), expected_scores(kind, query, sparse=True), 10)
    scores = np.where(ALLOWED, expected_scores(kind, query, weights, sparse=True), -1)
    assert_best(sparse(lists, 10, weights, ALLOWED), scores, 10)


def test_a_phrase_with_a_gap():
    hits = RANKER.phrase(lists_of([2, 4]), 10, places=[0, 3])
    assert_best(hits, expected_scores("phrase", [2, 4], places=[0, 3]), 10)


def test_two_segments_rank_as_one():
    query, first_ids = [2, 9], [0, 3000]
    weights = [RANKER.weight(len(postings.PostingList(data))) for data in lists_of(query)]
    hits = []
    for first_id, rows in zip(first_ids, np.split(TEXT, first_ids[1:]), strict=True):
        lists, norms = index_of(rows)
        threshold = hits[-1][1] if hits else None
        ids, scores = rank.Ranker(norms, **STATISTICS).any(lists(query), 10, weights, score_to_beat=threshold)
        assert threshold is None or 0 < len(ids) < 10 and scores.min() > threshold
        hits = sorted([*hits, *zip(first_id + ids, scores, strict=True)], key=lambda hit: -hit[1])[:10]
    assert hits == list(zip(*RANKER.any(lists_of(query), 10), strict=True))


def test_the_norms_alone_make_a_ranker():
    query = lists_of([2, 9])
    assert np.array_equal(rank.Ranker(NORMS).any(query, 10), RANKER.any(query, 10))
    # A norm of 87 stands for the length 984, so the mean length is 494.
    ranker, data = rank.Ranker(rank.norms_of([4, 1000])), postings.encode([0])
    assert ranker.any([data], 1, [1])[1] == pytest.approx(1 / (1 + 1.2 * (0.25 + 0.75 * 4 / 494)))
    assert ranker.weight(1) == pytest.approx(2.2 * np.log(2))
    for norms in [b"", bytes(2)]:
        assert rank.Ranker(norms).any([postings.PostingList.EMPTY], 1)[0].size == 0


@pytest.mark.parametrize("kind", ["any", "all", "phrase"])
def test_a_segment_needs_weights_and_its_own_norms(kind):
    lists, norms = index_of(TEXT[:3000])
    with pytest.raises(ValueError, match="give weights"):
        getattr(rank.Ranker(norms, **STATISTICS), kind)(lists([2, 9]), 10)
    with pytest.raises(ValueError, match="other norms") as caught:
        getattr(rank.Ranker(norms // 4, mean_length=20), kind)(lists([2, 9]), 10)
    assert not isinstance(caught.value, fibcode.DecodeError)


def test_lists_and_norms_in_every_form():
    expected = RANKER.any(lists_of([2, 9]), 10)
    for norms in [bytes(NORMS), bytearray(NORMS), NORMS.repeat(2)[::2], pd.Series(NORMS)]:
        for form in [bytes, bytearray, postings.PostingList, np.array]:
            lists = map(form, lists_of([2, 9]))
            assert np.array_equal(rank.Ranker(norms, **STATISTICS).any(lists, 10), expected)


def test_a_ranker_and_a_filter_keep_what_they_were_given():
    norms, allowed = NORMS.copy(), ALLOWED.copy()
    ranker, packed = rank.Ranker(norms, **STATISTICS), rank.Filter(allowed)
    norms[:], allowed[:] = 0, False
    assert len(packed) == DOCUMENTS
    assert np.array_equal(
        ranker.any(lists_of([2]), 10, filter=packed), RANKER.any(lists_of([2]), 10, None, ALLOWED)
    )


@pytest.mark.parametrize("protocol", range(pickle.HIGHEST_PROTOCOL + 1))
def test_rankers_and_filters_can_be_pickled(protocol):
    lists = lists_of([2, 9])
    for ranker in [rank.Ranker(NORMS, **STATISTICS, k1=0.9, b=0.4), rank.Ranker.for_sparse_vectors()]:
        copy, packed = pickle.loads(pickle.dumps((ranker, rank.Filter(ALLOWED)), protocol))
        hits = copy.any(lists, DOCUMENTS, filter=packed)
        assert np.array_equal(hits, ranker.any(lists, DOCUMENTS, filter=ALLOWED))


def test_an_index_without_terms():
    for lengths, mean_length in [([], float("nan")), ([0, 0], 0)]:
        data, _, norms = postings.invert([], lengths, vocabulary_size=1)
        ranker = rank.Ranker(norms, documents=len(lengths), mean_length=mean_length)
        for search in [ranker.any, ranker.all, ranker.phrase]:
            assert search([data], 10, filter=[True] * len(lengths))[0].size == search([], 10)[0].size == 0


@pytest.mark.parametrize(
    ("options", "error", "message"),
    [
        ({"documents": -1}, ValueError, "documents is negative"),
        ({"mean_length": 0}, ValueError, "mean_length"),
        ({"mean_length": float("nan")}, ValueError, "mean_length"),
        ({"k1": -1}, ValueError, "k1 must be"),
        ({"b": 1.5}, ValueError, "^b must be"),
        ({"documents": DOCUMENTS + 1, "mean_length": None}, ValueError, "give the mean_length"),
        ({"norms": [200, 90, 10]}, TypeError, "norms: .*norms_of"),
        ({"norms": LENGTHS}, TypeError, "norms_of"),
        ({"norms": NORMS.astype("i1")}, TypeError, "norms_of"),
        ({"norms": np.ones(3)}, TypeError, "norms_of"),
        ({"norms": np.ma.array(NORMS, mask=ALLOWED)}, ValueError, "masked"),
    ],
)
def test_bad_statistics_are_named(options, error, message):
    with pytest.raises(error, match=message):
        rank.Ranker(**{"norms": NORMS, **STATISTICS, **options})


@pytest.mark.parametrize("kind", ["any", "all", "phrase"])
@pytest.mark.parametrize(
    ("options", "error", "message"),
    [
        ({"count": -1}, ValueError, "count is negative"),
        ({"weights": [1]}, ValueError, "1 weights for 2 lists"),
        ({"weights": [3, -1]}, ValueError, "weight at index 1"),
        ({"weights": [float("nan"), 1]}, ValueError, "weight at index 0"),
        ({"weights": [1, 1e300]}, ValueError, "weight at index 1"),
        ({"weights": [1, "2"]}, TypeError, "weights: "),
        ({"weights": pd.DataFrame([[3.0, 4.0]])}, TypeError, "weights: .*one dimension"),
        ({"filter": ALLOWED[1:]}, ValueError, "5000 values in the filter for 5001 documents"),
        ({"filter": rank.Filter([*ALLOWED, True])}, ValueError, "5002 values in the filter"),
        ({"filter": np.arange(DOCUMENTS)}, TypeError, "a bool for each document"),
        ({"filter": np.ma.array(ALLOWED, mask=ALLOWED)}, ValueError, "masked"),
        ({"score_to_beat": float("nan")}, ValueError, "score_to_beat"),
        ({"lists": [2, 9]}, TypeError, "list at index 0 is neither"),
        ({"lists": [postings.encode([DOCUMENTS], frequencies=[1], positions=[0])]}, ValueError, "norms end"),
    ],
)
def test_a_bad_query_is_named(kind, options, error, message):
    with pytest.raises(error, match=message) as caught:
        getattr(RANKER, kind)(**{"lists": lists_of([2, 9]), "count": 10, **options})
    assert not isinstance(caught.value, fibcode.DecodeError)


def test_a_phrase_needs_positions_and_a_sparse_filter_must_reach_the_last_id():
    plain = postings.encode([3, 9])
    with pytest.raises(ValueError, match="index 1 has no positions"):
        RANKER.phrase([*lists_of([1]), plain], 10)
    sparse = rank.Ranker.for_sparse_vectors()
    assert sparse.any([plain], 10, filter=np.arange(10) > 3)[0].tolist() == [9]
    with pytest.raises(ValueError, match="filter ends before document 9"):
        sparse.any([plain], 10, filter=np.ones(9, bool))


def test_damage_is_an_error_or_other_hits():
    sound, other = map(bytes, lists_of([19, 2]))
    refused = 0
    for at in range(len(sound)):
        refused += 1
        with contextlib.suppress(ValueError):
            damaged = sound[:at] + bytes([sound[at] ^ 0xA4]) + sound[at + 1 :]
            for search in [RANKER.any, RANKER.all, RANKER.phrase]:
                assert len(search([damaged, other], 10)[0]) <= 10
            refused -= 1
    assert refused > 0


@pytest.mark.parametrize("kind", ["any", "all", "phrase", "invert"])
def test_other_threads_run(kind, releases_the_gil):
    terms, lengths = TEXT[TEXT > 0], LENGTHS.astype("u4")
    lists = [postings.PostingList(data) for data in lists_of([1, 2])]
    call = (
        (lambda: postings.invert(terms, lengths))
        if kind == "invert"
        else lambda: getattr(RANKER, kind)(lists, 10**6)
    )
    assert releases_the_gil(call)
