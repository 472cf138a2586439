"""The result is right, or an ordinary exception names the cause."""

import array
import contextlib
import io
import subprocess
import sys
import threading

import dask.array
import fibcode
import numpy as np
import pandas as pd
import pyarrow as pa
import pytest
from fibcode import postings


def test_ids_are_not_read_as_a_list():
    for ids in [np.array([100], "u4"), np.array([100]), [100]]:
        with pytest.raises(TypeError, match="encode"):
            postings.PostingList(ids)
    either = postings.union([postings.encode([100]), [7]])
    assert postings.intersection([either, postings.encode([4, 100])]).tolist() == [100]


def test_arrays_of_one_byte_items(tmp_path):
    data = postings.encode([1000])
    assert list(data) == [96, 125]
    (tmp_path / "list").write_bytes(data)
    either = np.array([96, 125], "u1")
    buffers = [
        either,
        either.astype("i1"),
        array.array("b", data),
        array.array("B", data),
        np.frombuffer(data, "u1"),
        np.memmap(tmp_path / "list"),
    ]
    for doubtful in [*buffers, either[::-1], either[:0], pd.Series(either), pa.array(either)]:
        for query in [
            postings.union,
            postings.intersection_count,
            lambda lists: postings.difference(*lists, []),
        ]:
            with pytest.raises(TypeError, match=r"PostingList\(data\).*'u4'"):
                query([doubtful])
    for doubtful in buffers:
        assert postings.union([postings.PostingList(doubtful)]).tolist() == [1000]
        assert postings.union([np.asarray(doubtful, "u4")]).tolist() == [96, 125]
    for certain in [memoryview(either), bytearray(data), pa.py_buffer(data)]:
        assert postings.union([certain]).tolist() == [1000]
    # A phrase takes no ids, so there is no doubt.
    with_positions = np.frombuffer(postings.encode([7], frequencies=[1], positions=[0]), "u1")
    assert postings.phrase([with_positions]).tolist() == [7]

    for call in [fibcode.decode, postings.PostingList, lambda flags: postings.union([flags])]:
        with pytest.raises(TypeError):
            call(np.array([True, True, False]))


def test_widened_bytes_are_refused_and_words_are_read():
    stream = fibcode.encode([7, 41, 1])
    signed = np.frombuffer(stream, "i1").astype("i4")
    for data in [np.array(list(stream), dtype) for dtype in ["u2", ">u2", "i8", "f8", "O"]] + [signed]:
        with pytest.raises(TypeError, match="bytes"):
            fibcode.decode(data)
    for values in [[], [2], [7, 41, 1], list(range(1, 900))]:
        stream = fibcode.encode(values, layout="lsb-first")
        words = np.frombuffer(stream + bytes(8 - len(stream) % 8), "<u8")
        assert fibcode.decode(words, layout="lsb-first").tolist() == values


NULL = pa.array([7, None, 41])
MASKED = np.ma.array([7, 8, 41], mask=[0, 1, 0])


@pytest.mark.parametrize(
    "values",
    [
        NULL,
        pa.chunked_array([NULL.dictionary_encode()]),
        pa.chunked_array([NULL.dictionary_encode(null_encoding="encode")]),
        pa.table({"n": NULL.dictionary_encode()}),
        dask.array.from_array(MASKED, chunks=2),
        pd.array([7, None], dtype="Int64"),
        pd.Series([7, None], dtype="Int64[pyarrow]"),
        pd.Categorical([7, None]),
        pd.DataFrame({"a": [7], "b": pd.array([None], dtype="UInt8")}),
    ],
)
def test_a_missing_value_is_named(values):
    for call in [fibcode.encode, postings.encode, lambda values: fibcode.save(io.BytesIO(), values)]:
        with pytest.raises(ValueError, match="index 1"):
            call(values)


def test_the_same_containers_without_a_missing_value():
    for values in [
        pa.chunked_array([pa.array([7, 41]).dictionary_encode()]),
        pa.table({"n": [7, 41]}),
        dask.array.from_array(np.ma.array([7, 41], mask=False), chunks=1),
        pd.array([7, 41], dtype="Int64"),
        pd.Series([7, 41], index=["mask", "type"]),
    ]:
        assert fibcode.encode(values) == fibcode.encode([7, 41])


class Narrow(io.RawIOBase):
    def __init__(self, room):
        self.data, self.room = b"", room

    def write(self, data):
        taken = bytes(data[: min(4096, self.room - len(self.data))])
        self.data += taken
        return len(taken) or None


def test_a_raw_file_gets_everything_and_joined_files_load():
    file = Narrow(10**6)
    fibcode.save(file, range(20_000))
    fibcode.save(file, [-4])
    assert fibcode.load(io.BytesIO(file.data)).tolist() == [*range(20_000), -4]
    with pytest.raises(BlockingIOError):
        fibcode.save(Narrow(5000), range(20_000))


@pytest.mark.skipif(sys.platform != "linux", reason="it limits the address space")
def test_ctrl_c_and_a_full_memory():
    script = """
import io, itertools, resource, signal
import numpy as np, pytest, fibcode
from fibcode import postings

wide = np.tile(np.array([2**64 - 1, 2**63], "u8"), 5_000_000)
ids = np.arange(0, 2**32, 60, "u4")
dense = postings.encode(np.arange(50_000_000, dtype="u4"))
used = int(open("/proc/self/statm").read().split()[0]) * resource.getpagesize()
resource.setrlimit(resource.RLIMIT_AS, (used + 2**32, used + 2**32))
signal.signal(signal.SIGALRM, signal.default_int_handler)
for call in [
    lambda: fibcode.encode(itertools.count(1)),
    lambda: postings.union(itertools.repeat(postings.PostingList(dense))),
]:
    with pytest.raises(KeyboardInterrupt):
        signal.setitimer(signal.ITIMER_REAL, 0.02)
        call()
resource.setrlimit(resource.RLIMIT_AS, (used + 2**25, used + 2**25))
for call in [
    lambda: fibcode.encode(itertools.count(1)),
    lambda: fibcode.encode(wide),
    lambda: fibcode.encode(ids, transform="zigzag"),
    lambda: fibcode.save(io.BytesIO(), wide),
    lambda: postings.encode(ids),
    lambda: postings.union([dense, dense]),
    lambda: postings.PostingList(dense).to_numpy(),
]:
    pytest.raises(MemoryError, call)
"""
    subprocess.run([sys.executable, "-c", script], check=True, timeout=120)


def test_an_array_that_changes_during_a_call_does_no_harm():
    values = np.ones(200_000, "u4")
    done = threading.Event()

    def change():
        while not done.is_set():
            for value in [1, 2**32 - 1, 3_000_000, 0, 1500]:
                values.fill(value)

    thread = threading.Thread(target=change)
    thread.start()
    try:
        for _ in range(300):
            for call in [fibcode.encode, postings.encode, lambda values: fibcode.save(io.BytesIO(), values)]:
                with contextlib.suppress(ValueError):
                    call(values)
    finally:
        done.set()
        thread.join()
    assert fibcode.decode(fibcode.encode(values)).tolist() == values.tolist()
