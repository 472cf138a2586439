"""Times the module beside other libraries, which come with the extra `dev`."""

import argparse
import ctypes
import random
import re
from collections import defaultdict
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Literal

import fibcode
import numcodecs
import numpy as np
from fibcode import postings
from numpy.typing import NDArray
from pyroaring import BitMap

from timer import Run, Work, whole

# Enough that the call from the timer into Python does not count.
SMALL_CALLS = 200
PAIRS = 200


class Format(ctypes.Structure):
    """A `fibcode_format`, whose zeros are the defaults."""

    _fields_ = [("options", ctypes.c_uint32 * 3), ("previous", ctypes.c_uint64)]


def beside_rust(run: Run, data_name: str, numbers: NDArray[np.uint32], library: Path) -> None:
    values = np.resize(numbers, 1_000_000)
    data = fibcode.encode(values)
    out = np.zeros_like(values)
    decode = ctypes.CDLL(library).fibcode_decode32
    size = ctypes.c_size_t
    output = ctypes.c_void_p(out.ctypes.data)
    arguments = (Format(), data, size(len(data)), output, size(len(out)), ctypes.byref(size()), None)
    assert decode(*arguments) == 0 and np.array_equal(out, values)
    works = {
        "Python": whole(lambda: fibcode.decode(data, out=out)),
        "Rust": whole(lambda: decode(*arguments)),
    }
    run.time("decode a value of a million", data_name, len(values), works)


def small_calls(run: Run, data_name: str, values: NDArray[np.uint32]) -> None:
    data = fibcode.encode(values)
    out = np.zeros_like(values)
    items = values.tolist()
    calls = {
        "decode": lambda: fibcode.decode(data),
        "decode into out": lambda: fibcode.decode(data, out=out),
        "encode an array": lambda: fibcode.encode(values),
        "encode a list": lambda: fibcode.encode(items),
    }

    def call_often(call: Callable[[], object]) -> None:
        for _ in range(SMALL_CALLS):
            call()

    works = {name: whole(partial(call_often, call)) for name, call in calls.items()}
    run.time(f"a call on {len(values)} values", data_name, SMALL_CALLS, works)


def beside_others(run: Run, data_name: str, values: NDArray[np.uint32], drifts: bool) -> None:
    numcodecs.blosc.use_threads = False
    out = np.zeros_like(values)
    codecs = {
        "fibcode, checksummed": numcodecs.get_codec({"id": "fibcode"}),
        "pcodec": numcodecs.get_codec({"id": "pcodec"}),
        "Blosc, LZ4": numcodecs.Blosc("lz4", 5, numcodecs.Blosc.SHUFFLE),
        "Blosc, Zstd": numcodecs.Blosc("zstd", 5, numcodecs.Blosc.SHUFFLE),
    }
    transform: Literal["differences", "positive"] = "differences" if drifts else "positive"
    ways = {
        "fibcode": (
            partial(fibcode.encode, transform=transform),
            lambda data, out: fibcode.decode(data, transform=transform, out=out),
        )
    }
    ways |= {name: (codec.encode, codec.decode) for name, codec in codecs.items()}
    packed = {name: encode(values) for name, (encode, _) in ways.items()}
    for name, (_, decode) in ways.items():
        assert np.array_equal(decode(packed[name], np.zeros_like(values)), values)
    run.add_sizes("size", data_name, len(values), {name: len(data) for name, data in packed.items()})
    encoders = {name: whole(partial(encode, values)) for name, (encode, _) in ways.items()}
    decoders = {name: whole(partial(decode, packed[name], out)) for name, (_, decode) in ways.items()}
    run.time("encode", data_name, len(values), encoders)
    run.time("decode", data_name, len(values), decoders)


def each(query: Callable[..., object], pairs: list[object]) -> Work:
    """Drops each answer before the next query, so that they stay in the cache."""
    return lambda start, end: all(answer is not None for answer in map(query, pairs[start:end]))


def beside_roaring(run: Run, path: Path) -> None:
    index = defaultdict(list)
    with open(path, errors="replace") as text:
        for document, line in enumerate(text):
            for word in set(re.findall(r"\w+", line.lower())):
                index[word].append(document)
    columns = [index[word] for word in sorted(index)]
    stored = [postings.encode(ids) for ids in columns]
    bitmaps = [BitMap(ids, optimize=True) for ids in columns]
    lengths = [len(ids) for ids in columns]
    sizes = {
        "fibcode": sum(map(len, stored)),
        "pyroaring": sum(len(bitmap.serialize()) for bitmap in bitmaps),
    }
    run.add_sizes("size of ids", path.stem, sum(lengths), sizes)

    # Pairs of words, each drawn as often as it occurs.
    draw = random.Random(1).choices
    pairs = [draw(range(len(columns)), lengths, k=2) for _ in range(PAIRS)]
    ours = [[postings.PostingList(stored[word]) for word in pair] for pair in pairs]
    theirs = [[bitmaps[word] for word in pair] for pair in pairs]
    queries = {
        "AND, as an array": (postings.intersection, lambda pair: (pair[0] & pair[1]).to_array()),
        "AND, counted": (postings.intersection_count, lambda pair: pair[0].intersection_cardinality(pair[1])),
        "OR, as an array": (postings.union, lambda pair: (pair[0] | pair[1]).to_array()),
        "OR, counted": (postings.union_count, lambda pair: pair[0].union_cardinality(pair[1])),
    }
    for name, (our_way, their_way) in queries.items():
        assert all(map(np.array_equal, map(our_way, ours), map(their_way, theirs)))
        works = {"fibcode": each(our_way, ours), "pyroaring": each(their_way, theirs)}
        run.time(name, path.stem, PAIRS, works, pieces=PAIRS)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    add = partial(parser.add_argument, type=Path)
    add("numbers", nargs="?", help="numbers from 1 to 2**32 - 1, one a line, to time beside pcodec and Blosc")
    add("library", nargs="?", help="libfibcode.so, to time the same Rust code without the module")
    add("--roaring", metavar="TEXT", help="a document on each line, to time AND and OR beside pyroaring")
    add("--bm25s", metavar="TEXT", help="a document on each line, to time indexing and ranking beside bm25s")
    add("--save", metavar="FILE", help="save the run as JSON")
    parser.add_argument("--drift", action="store_true", help="encode the numbers as their differences")
    parser.add_argument("--task", action="append", default=[], help="time only this task; may be repeated")
    arguments = parser.parse_args()
    if not (arguments.numbers or arguments.roaring or arguments.bm25s):
        parser.error("give numbers, --roaring or --bm25s")
    run = Run(arguments.task)
    print(f"Kernel: {fibcode.kernel()}")
    if arguments.numbers:
        name, numbers = arguments.numbers.stem, np.loadtxt(arguments.numbers, np.uint32)
        if arguments.library:
            beside_rust(run, name, numbers, arguments.library.resolve())
        small_calls(run, name, numbers[:10])
        beside_others(run, name, numbers, arguments.drift)
    if arguments.roaring:
        beside_roaring(run, arguments.roaring)
    if arguments.bm25s:
        # Importing numba takes seconds.
        from beside_bm25s import beside_bm25s
        from index_beside_bm25s import index_beside_bm25s

        beside_bm25s(run, arguments.bm25s)
        index_beside_bm25s(run, arguments.bm25s)
    if arguments.save:
        run.save(arguments.save)
    if unknown := set(arguments.task) - {row["task"] for row in run.saved["rows"]}:
        parser.error(f"nothing with the name {min(unknown)!r} was measured")


if __name__ == "__main__":
    main()
