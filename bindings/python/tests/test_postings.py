import contextlib
import gc
import mmap
import pickle
import tracemalloc

import fibcode
import numpy as np
import pytest
from fibcode import postings
from fibcode.postings import PostingList

TEXT = np.minimum(np.random.default_rng(1).geometric(0.3, (3000, 9)), 12)


def columns(word):
    documents, positions = np.nonzero(TEXT == word)
    ids, frequencies = np.unique(documents, return_counts=True)
    return ids, frequencies, positions


def stored(word):
    ids, frequencies, positions = columns(word)
    return postings.encode(ids, frequencies=frequencies, positions=positions, bounds=7 * frequencies)


@pytest.mark.parametrize("word", [1, 5, 11, 99])
def test_arrays_come_back(word):
    ids, frequencies, positions = columns(word)
    found = PostingList(stored(word))
    assert found.contents == "positions" and found.bound == 7 * frequencies.max(initial=0)
    assert np.array_equal(found.to_numpy(), ids)
    assert np.array_equal(found.frequencies(), frequencies)
    assert np.array_equal(found.positions(), positions)
    assert np.array_equal(found.frequencies_of(np.arange(0, 3000, 7)), (TEXT[::7] == word).sum(1))
    last_ids, bounds = found.block_bounds()
    blocks = range(0, len(ids), 128)
    assert last_ids.tolist() == [ids[at : at + 128][-1] for at in blocks]
    assert bounds.tolist() == [7 * frequencies[at : at + 128].max() for at in blocks]


def test_a_list_with_less():
    plain = PostingList(postings.encode([3, 9]))
    assert (plain.contents, plain.bound, plain.frequencies().tolist()) == ("ids", 2**32 - 1, [1, 1])
    assert PostingList(postings.encode([3, 9], bounds=[4, 2])).bound == 4
    counted = PostingList(postings.encode([3, 9], frequencies=[2, 2**32 - 1]))
    assert (counted.contents, counted.frequencies().tolist()) == ("frequencies", [2, 2**32 - 1])
    for call in [counted.positions, lambda: postings.phrase([stored(1), counted])]:
        with pytest.raises(ValueError, match="has no positions"):
            call()
    with pytest.raises(ValueError, match="index 1") as caught:
        counted.frequencies_of([9, 3])
    assert not isinstance(caught.value, fibcode.DecodeError)


@pytest.mark.parametrize(
    ("options", "error", "message"),
    [
        ({"frequencies": [1]}, ValueError, "1 frequencies for 2 ids"),
        ({"bounds": [1, 2, 3]}, ValueError, "3 bounds for 2 ids"),
        ({"norms": bytes([1, 2, 3])}, ValueError, "3 norms for 2 ids"),
        ({"norms": [200, 90]}, TypeError, "norms: .*norms_of"),
        ({"frequencies": [1, 0]}, ValueError, "frequency at index 1 is 0"),
        ({"frequencies": [1, -2]}, ValueError, "frequencies: .* index 1 is negative"),
        ({"bounds": [0.5, 1]}, TypeError, "bounds: .* index 0"),
        ({"positions": [1, 2]}, ValueError, "need frequencies"),
        ({"frequencies": [1, 2], "positions": [1, 2]}, ValueError, "add up to 3"),
        ({"frequencies": [1, 2], "positions": [1, 5, 2]}, ValueError, "id at index 1 descend"),
        ({"frequencies": [1, 1], "positions": [1, 2**32]}, OverflowError, "positions: .* index 1"),
    ],
)
def test_bad_arrays_are_named(options, error, message):
    with pytest.raises(error, match=message):
        postings.encode([3, 9], **options)


def test_sets_and_counts():
    one, two, three = (set(columns(word)[0].tolist()) for word in (2, 4, 7))
    lists = [PostingList(stored(2)), stored(4), sorted(three)]
    assert postings.difference(lists[0], lists[1:]).tolist() == sorted(one - two - three)
    assert postings.difference_count(lists[0], lists[1:]) == len(one - two - three)
    assert postings.difference_count(lists[0], []) == len(one)
    assert postings.intersection_count(lists) == len(one & two & three)
    assert postings.union_count(lists) == len(one | two | three)


def test_phrases():
    for words, places in [([1, 2], None), ([1, 1, 3], None), ([2, 1], [4, 1])]:
        offsets = np.array(places or range(len(words)))
        offsets -= offsets.min()
        matches = [(TEXT[:, start + offsets] == words).all(1) for start in range(9 - offsets.max())]
        expected = np.flatnonzero(np.any(matches, 0))
        lists = [stored(word) for word in words]
        assert np.array_equal(postings.phrase(lists, places), expected)
        assert postings.phrase_count(lists, places) == len(expected) > 0
    with pytest.raises(ValueError, match="1 places for 2 lists"):
        postings.phrase(lists, [0])


def test_slices():
    ids, found = columns(3)[0], PostingList(stored(3))
    ends = [None, 0, 1, 127, 128, 700, -1, -300, 10**30, -(10**30)]
    for part in [slice(start, stop, step) for start in ends for stop in ends for step in (None, 3, -1, -200)]:
        assert found[part].tolist() == ids.tolist()[part] and found[part].dtype == np.uint32


def test_a_seek_takes_any_integer():
    found = PostingList(postings.encode([5, 2**32 - 1]))
    assert found.seek(-(10**50)) == 5 and found.seek(np.uint32(2**32 - 1)) == 2**32 - 1
    for target in [2**32, np.uint64(2**63), 10**50]:
        cursor = found.cursor()
        assert found.seek(target) is cursor.seek(target) is cursor.value is None
        assert target not in found


def test_a_map_is_read_in_place(tmp_path):
    ids = np.cumsum(np.random.default_rng(2).integers(1, 2000, 1_000_000))
    (tmp_path / "index").write_bytes(b"abc" + postings.encode(ids))
    with open(tmp_path / "index", "rb") as file:
        mapped = mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ)
    view = memoryview(mapped)[3:]
    tracemalloc.start()
    lists = [PostingList(view), PostingList(np.memmap(tmp_path / "index", mode="r")[3:])]
    assert postings.intersection_count([view, *lists]) == len(ids)
    assert tracemalloc.get_traced_memory()[1] < len(view) / 10
    tracemalloc.stop()

    assert pickle.loads(pickle.dumps(lists[0]))[-1] == ids[-1]
    cursor = lists[0].cursor()
    view.release()
    del lists
    gc.collect()
    with pytest.raises(BufferError):
        mapped.close()
    assert cursor.seek(ids[-1]) == ids[-1]
    del cursor
    mapped.close()


def test_memory_that_can_change_is_copied():
    data = bytearray(postings.encode([3, 9]))
    lists = [PostingList(data), PostingList(memoryview(data).toreadonly())]
    data[:] = bytes(len(data))
    assert [list(found) for found in lists] == [[3, 9]] * 2


@pytest.mark.parametrize("protocol", [2, 4, 5])
def test_an_unpickled_array_is_copied(protocol):
    # NumPy keeps a large one in the pickle's own `bytes`.
    data = pickle.loads(pickle.dumps(np.frombuffer(stored(1), "u1").copy(), protocol))
    locked = data[:]
    locked.flags.writeable = False
    lists = [PostingList(data), PostingList(locked), PostingList(memoryview(data).toreadonly())]
    data[:] = 0
    assert lists == [PostingList(stored(1))] * 3


def test_lists_of_the_same_bytes_are_equal():
    one, same, other = PostingList(stored(1)), PostingList(bytearray(stored(1))), PostingList(stored(2))
    assert one == same and not one != same and hash(one) == hash(same)
    assert one != other and one != stored(1) and len({one, same, other}) == 2


def test_a_cursor_reads_frequencies_and_positions():
    cursor = PostingList(stored(2)).cursor()
    for target in [0, 5, 700, 2990]:
        expected = np.flatnonzero(TEXT[cursor.seek(target)] == 2)
        assert cursor.frequency() == len(expected) and np.array_equal(cursor.positions(), expected)
    cursor.seek(3000)
    assert (cursor.frequency(), cursor.positions().tolist()) == (0, [])
    plain = PostingList(postings.encode([3])).cursor()
    with pytest.raises(ValueError, match="has no positions"):
        plain.positions()
    assert (plain.value, plain.frequency()) == (3, 1)


@pytest.mark.parametrize("protocol", range(pickle.HIGHEST_PROTOCOL + 1))
def test_a_list_can_be_pickled(protocol):
    assert pickle.loads(pickle.dumps(PostingList(stored(1)), protocol)) == PostingList(stored(1))


def test_an_absent_term():
    assert PostingList.EMPTY == PostingList(postings.encode([]))
    with pytest.raises(ValueError, match=r"use PostingList\.EMPTY"):
        postings.union([b""])
    for absent in [postings.encode([]), postings.encode([], frequencies=[]), stored(99)]:
        assert postings.phrase([stored(1), absent]).tolist() == []
        assert postings.phrase_count([absent, stored(1)]) == 0
        assert PostingList(absent).positions().size == PostingList(absent).cursor().positions().size == 0


def test_damage_is_a_decode_error_or_other_numbers():
    sound = stored(9)
    refused = 0
    for at in range(len(sound)):
        refused += 1
        with contextlib.suppress(fibcode.DecodeError):
            found = PostingList(sound[:at] + bytes([sound[at] ^ 0xA4]) + sound[at + 1 :])
            assert len(found[:]) == len(found.frequencies()) == len(found)
            if found.contents == "positions":
                assert len(found.positions()) == found.frequencies().sum()
                postings.phrase([found, found])
            refused -= 1
    assert refused > 0
