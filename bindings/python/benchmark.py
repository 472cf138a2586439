"""Times the module beside the same Rust code called through C, and beside other libraries.

    python benchmark.py NUMBERS.txt ../c/target/release/libfibcode.so [TEXT.txt]    pcodec, Blosc, pyroaring
    python benchmark.py --bm25s TEXT.txt                                            indexing and ranking

The numbers are positive, below 2**32, and one a line. The text has one document a line.
The other libraries come with the extra `dev`.
"""

import ctypes
import random
import re
import statistics
import sys
import timeit
from collections import defaultdict
from collections.abc import Callable

import fibcode
import numcodecs
import numpy as np
from fibcode import postings
from numpy.typing import NDArray
from pyroaring import BitMap

ROUNDS = 31


class Format(ctypes.Structure):
    """A `fibcode_format`, whose zeros are the defaults."""

    _fields_ = [("options", ctypes.c_uint32 * 3), ("previous", ctypes.c_uint64)]


def race(contenders: dict[str, Callable[[], object]], calls: int = 1) -> dict[str, float]:
    """The median seconds of a call, with the contenders taking turns."""
    rounds = [[timeit.timeit(work, number=calls) for work in contenders.values()] for _ in range(ROUNDS)]
    return {name: statistics.median(row[at] for row in rounds) / calls for at, name in enumerate(contenders)}


def beside_rust(numbers: NDArray[np.uint32], library: str) -> None:
    values = np.resize(numbers, 1_000_000)
    data = fibcode.encode(values)
    out = np.zeros_like(values)
    decode = ctypes.CDLL(library).fibcode_decode32
    size = ctypes.c_size_t
    output = ctypes.c_void_p(out.ctypes.data)
    arguments = (Format(), data, size(len(data)), output, size(len(out)), ctypes.byref(size()), None)
    assert decode(*arguments) == 0 and np.array_equal(out, values)
    times = race({"Python": lambda: fibcode.decode(data, out=out), "Rust": lambda: decode(*arguments)})
    print(f"A million values into out: {times['Python'] / times['Rust']:.3f} times Rust's time")


def small_calls(values: NDArray[np.uint32]) -> None:
    data = fibcode.encode(values)
    out = np.zeros_like(values)
    items = values.tolist()
    calls = {
        "decode": lambda: fibcode.decode(data),
        "decode into out": lambda: fibcode.decode(data, out=out),
        "encode an array": lambda: fibcode.encode(values),
        "encode a list": lambda: fibcode.encode(items),
    }
    for name, seconds in race(calls, 2000).items():
        print(f"{len(values)} values, {name}: {seconds * 1e6:.2f} µs")


def beside_others(values: NDArray[np.uint32]) -> None:
    numcodecs.blosc.use_threads = False
    out = np.zeros_like(values)
    codecs = {
        "fibcode, checksummed": numcodecs.get_codec({"id": "fibcode"}),
        "pcodec": numcodecs.get_codec({"id": "pcodec"}),
        "Blosc, LZ4": numcodecs.Blosc("lz4", 5, numcodecs.Blosc.SHUFFLE),
        "Blosc, Zstd": numcodecs.Blosc("zstd", 5, numcodecs.Blosc.SHUFFLE),
    }
    ways = {"fibcode": (fibcode.encode, lambda data, out: fibcode.decode(data, out=out))}
    ways |= {name: (codec.encode, codec.decode) for name, codec in codecs.items()}
    packed = {name: encode(values) for name, (encode, _) in ways.items()}
    for name, (_, decode) in ways.items():
        assert np.array_equal(decode(packed[name], np.zeros_like(values)), values)
    encoding = race({name: lambda name=name: ways[name][0](values) for name in ways})
    decoding = race({name: lambda name=name: ways[name][1](packed[name], out) for name in ways})
    print(f"\n{'':22}bits a value  encode, ns  decode, ns")
    for name in ways:
        figures = [8 * len(packed[name]), 1e9 * encoding[name], 1e9 * decoding[name]]
        print(f"{name:22}" + "".join(f"{figure / len(values):12.2f}" for figure in figures))


def beside_roaring(path: str) -> None:
    index = defaultdict(list)
    with open(path, errors="replace") as text:
        for document, line in enumerate(text):
            for word in set(re.findall(r"\w+", line.lower())):
                index[word].append(document)
    columns = [index[word] for word in sorted(index)]
    stored = [postings.encode(ids) for ids in columns]
    bitmaps = [BitMap(ids, optimize=True) for ids in columns]
    lengths = [len(ids) for ids in columns]
    sizes = [8 * sum(map(len, lists)) / sum(lengths) for lists in (stored, map(BitMap.serialize, bitmaps))]
    print(f"\nBits an id: fibcode {sizes[0]:.2f}, pyroaring {sizes[1]:.2f}")

    # Pairs of words, each drawn as often as it occurs.
    draw = random.Random(1).choices
    pairs = [draw(range(len(columns)), lengths, k=2) for _ in range(200)]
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
        ways = {"fibcode": (our_way, ours), "pyroaring": (their_way, theirs)}
        times = race(
            {who: lambda way=way: all(x is not None for x in map(*way)) for who, way in ways.items()}
        )
        print(
            f"{name}: " + ", ".join(f"{who} {1e6 * time / len(pairs):.1f} µs" for who, time in times.items())
        )


def beside_codecs(path: str, library: str, text: str | None = None) -> None:
    numbers = np.loadtxt(path, np.uint32)
    beside_rust(numbers, library)
    small_calls(numbers[:10])
    beside_others(numbers)
    if text is not None:
        beside_roaring(text)


if __name__ == "__main__":
    print(f"Kernel: {fibcode.kernel()}")
    match sys.argv[1:]:
        case ["--bm25s", text]:
            from beside_bm25s import beside_bm25s

            beside_bm25s(text)
        case [_, _] | [_, _, _]:
            beside_codecs(*sys.argv[1:])
        case _:
            sys.exit(__doc__)
