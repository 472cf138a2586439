import contextlib
import subprocess
import sys
import threading
import tracemalloc

import numpy as np
import pytest
from fibcode import postings, rank
from fibcode.postings import PostingList

RANDOM = np.random.default_rng(3)
LENGTHS = RANDOM.integers(0, 90, 2000)
TERMS = np.minimum(RANDOM.geometric(0.08, LENGTHS.sum()), 120)
IDS = np.repeat(np.arange(len(LENGTHS)), LENGTHS)
POSITIONS = np.concatenate([np.arange(length) for length in LENGTHS])


def lists_of(data, offsets):
    return [bytes(data[start:end]) for start, end in zip(offsets[:-1], offsets[1:], strict=True)]


@pytest.mark.parametrize("positions", [True, False])
def test_each_list_is_that_of_encode(positions):
    data, offsets, norms = postings.invert(TERMS, LENGTHS, positions=positions)
    assert np.array_equal(norms, rank.norms_of(LENGTHS))
    assert (len(offsets), offsets[0], offsets[-1]) == (TERMS.max() + 2, 0, len(data))
    for term, found in enumerate(lists_of(data, offsets)):
        ids, frequencies = np.unique(IDS[TERMS == term], return_counts=True)
        places = POSITIONS[TERMS == term] if positions else None
        assert found == postings.encode(ids, frequencies=frequencies, positions=places, norms=norms[ids])


@pytest.mark.parametrize("dtype", ["u1", "i1", "i2", ">u4", "i4", "u8", list])
def test_any_integers_give_the_same_index(dtype):
    terms, lengths = (array.tolist() if dtype is list else array.astype(dtype) for array in (TERMS, LENGTHS))
    assert all(map(np.array_equal, postings.invert(terms, lengths), postings.invert(TERMS, LENGTHS)))


def test_frequencies_count_as_repeated_terms():
    frequencies = np.random.default_rng(4).integers(1, 5, len(TERMS))
    stated = postings.invert(TERMS, LENGTHS, False, frequencies=frequencies)
    lengths = np.bincount(IDS, frequencies, len(LENGTHS)).astype(int)
    assert all(map(np.array_equal, stated, postings.invert(np.repeat(TERMS, frequencies), lengths, False)))


def test_a_stored_zero_is_an_absent_entry():
    frequencies = np.random.default_rng(4).integers(0, 3, len(TERMS)) * (TERMS < TERMS.max())
    kept = frequencies > 0
    lengths = np.bincount(IDS[kept], minlength=len(LENGTHS))
    without = postings.invert(TERMS[kept], lengths, False, frequencies=frequencies[kept])
    assert all(map(np.array_equal, postings.invert(TERMS, LENGTHS, False, frequencies=frequencies), without))


def test_empty_documents_and_terms_that_none_has():
    assert [array.tolist() for array in postings.invert([], [])] == [[], [0], []]
    data, offsets, norms = postings.invert([2], [0, 1, 0], vocabulary_size=5)
    assert [list(PostingList(found)) for found in lists_of(data, offsets)] == [[], [], [1], [], []]
    assert norms.tolist() == [0, 1, 0]


def test_norms():
    assert rank.norms_of([0, 7, 40, 41, 42, 1000, 2**32 - 1]).tolist() == [0, 7, 40, 40, 41, 87, 255]
    assert rank.lengths_of(bytes([0, 40, 41, 87, 255])).tolist() == [0, 40, 42, 984, 2_013_265_944]


def test_the_results_are_read_in_place_also_when_mapped(tmp_path):
    terms = np.random.default_rng(5).integers(0, 9, 1_000_000)
    built = postings.invert(terms, np.full(200_000, 5))
    for name, array in enumerate(built):
        np.save(tmp_path / f"{name}.npy", array)
    mapped = [np.load(tmp_path / f"{name}.npy", mmap_mode="r") for name in range(3)]
    hits = []
    for data, offsets, norms in [built, mapped]:
        lists = [memoryview(data)[offsets[3] : offsets[4]], data[offsets[7] : offsets[8]]]
        # The first call imports modules, which takes memory too.
        hits.append(rank.Ranker(norms).any(lists, 10))
        tracemalloc.start()
        rank.Ranker(norms).any(lists, 10)
        assert tracemalloc.get_traced_memory()[1] < min(len(norms), *map(len, lists)) / 4
        tracemalloc.stop()
    assert np.array_equal(*hits)


@pytest.mark.parametrize(
    ("terms", "lengths", "options", "error", "message"),
    [
        ([1, 2, 3], [1, 1], {}, ValueError, "3 terms, but the lengths add up to 2"),
        ([1], [2**32 - 1, 2], {}, ValueError, "add up to 4294967297"),
        ([1, 2], [3, -1], {}, ValueError, "lengths: .* index 1 is negative"),
        ([1, -2], [2], {}, ValueError, "term at index 1, -2, is negative"),
        ([1, 2.5], [2], {}, TypeError, "terms: .* index 1"),
        (["light"], [1], {}, TypeError, "terms: .* index 0"),
        ([1, 2**32 - 1], [2], {}, ValueError, "term at index 1, 4294967295, is too large"),
        ([2**64 - 1], [1], {}, ValueError, "too large"),
        ([1, 5], [2], {"vocabulary_size": 5}, ValueError, "index 1, 5, is not below the vocabulary_size"),
        ([], [], {"vocabulary_size": -1}, ValueError, "vocabulary_size must be"),
        ([], [], {"vocabulary_size": 2**32 + 1}, ValueError, "vocabulary_size must be"),
        ([1], [1], {"frequencies": [1]}, ValueError, "need positions=False"),
        ([1], [1], {"frequencies": [1, 1], "positions": False}, ValueError, "2 frequencies for 1 terms"),
        (
            [4, 4],
            [2],
            {"frequencies": [2**31] * 2, "positions": False},
            OverflowError,
            "term 4 in document 0",
        ),
    ],
)
def test_bad_input_is_named(terms, lengths, options, error, message):
    with pytest.raises(error, match=message):
        postings.invert(terms, lengths, **options)


@pytest.mark.skipif(sys.platform != "linux", reason="it limits the address space")
def test_ctrl_c_and_a_full_memory():
    script = """
import resource, signal
import numpy as np, pytest
from fibcode import postings

terms = np.zeros(200_000_000, "u1")
lengths = np.array([len(terms)])
signal.signal(signal.SIGALRM, signal.default_int_handler)
before = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
with pytest.raises(KeyboardInterrupt):
    signal.setitimer(signal.ITIMER_REAL, 0.02)
    postings.invert(terms, lengths)
# A call that ran to its end would have sorted the terms, into 8 bytes each.
assert 1024 * (resource.getrusage(resource.RUSAGE_SELF).ru_maxrss - before) < 4 * len(terms)

used = int(open("/proc/self/statm").read().split()[0]) * resource.getpagesize()
resource.setrlimit(resource.RLIMIT_AS, (used + 2**25, used + 2**25))
pytest.raises(MemoryError, postings.invert, terms, lengths)
pytest.raises(MemoryError, postings.invert, [], [], vocabulary_size=2**32)
pytest.raises(ValueError, postings.invert, [2**24, 2**31], [2]).match("index 1, .* too large")
"""
    subprocess.run([sys.executable, "-c", script], check=True, timeout=120)


def test_terms_that_change_during_the_call_do_no_harm():
    terms = np.ones(200_000, "i4")
    done = threading.Event()

    def change():
        while not done.is_set():
            for term in [1, 0, 900, -1, 3]:
                terms.fill(term)

    thread = threading.Thread(target=change)
    thread.start()
    try:
        for _ in range(200):
            with contextlib.suppress(ValueError):
                data, offsets, _ = postings.invert(terms, np.full(2000, 100))
                assert offsets[-1] == len(data)
    finally:
        done.set()
        thread.join()
