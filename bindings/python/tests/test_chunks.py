"""The chunk that both Zarr formats store: its size, its versions, and damage to it."""

import struct
import zlib
from pathlib import Path

import fibcode
import numcodecs
import numpy as np
import pytest

HERE = Path(__file__).resolve().parent
CODEC = numcodecs.get_codec({"id": "fibcode"})
HEADER_LEN = 17
DTYPES = ["i1", "u1", "<i2", ">u2", ">i4", "<u4", "<i8", ">u8"]


def bits_per_value(values):
    chunk = CODEC.encode(values)
    decoded = CODEC.decode(chunk)
    assert decoded.dtype == values.dtype and np.array_equal(decoded, values) and decoded.flags.writeable
    assert len(chunk) <= values.nbytes + HEADER_LEN
    return 8 * len(chunk) / max(values.size, 1)


def noise(rng, dtype, count):
    return np.frombuffer(rng.bytes(count * np.dtype(dtype).itemsize), dtype).copy()


def test_a_fill_value_costs_less_than_with_zstd():
    rng = np.random.default_rng(1)
    values = np.where(rng.random(1_000_000) < 0.9, -32768, rng.integers(0, 50, 1_000_000)).astype("i2")
    assert bits_per_value(values) < 8 * len(numcodecs.Zstd().encode(values)) / values.size


@pytest.mark.parametrize("dtype", DTYPES)
def test_a_frequent_value_is_short_wherever_it_lies(dtype):
    rng = np.random.default_rng(2)
    limits = np.iinfo(dtype)
    for frequent in [limits.min, limits.max, limits.max // 3]:
        for share in [0.1, 0.45, 0.55, 0.99]:
            values = rng.integers(0, 50, 50_000).astype(dtype)
            values[rng.random(values.size) < share] = frequent
            # The others take 7.6 bits alone, and pay a little for the frequent value's place.
            assert bits_per_value(values) < 2 * share + 9.5 * (1 - share), (frequent, share)
    assert bits_per_value(rng.choice(noise(rng, dtype, 4), 50_000).astype(dtype)) < 3.3
    assert bits_per_value(np.full(50_000, limits.max, dtype)) < 0.01


def test_sorted_and_smooth_values_are_short():
    rng = np.random.default_rng(3)
    seconds = 1_700_000_000 * 10**9 + 10**9 * np.arange(50_000)
    assert bits_per_value(seconds) < 2.1
    assert bits_per_value(np.concatenate([seconds, np.full(90_000, -(2**63))])) < 1.5
    assert bits_per_value(10**6 + np.cumsum(rng.integers(-3, 4, 50_000))) < 4.1
    assert bits_per_value(rng.integers(-3, 4, 50_000)) < 4.1


@pytest.mark.parametrize("dtype", DTYPES)
def test_any_mix_comes_back_and_none_outgrows_its_data(dtype):
    rng = np.random.default_rng(4)
    limits = np.iinfo(dtype)
    ends = np.array([limits.min, limits.min + 1, limits.max - 1, limits.max, 0, 1], dtype)
    for count in [0, 1, 2, 3, 511, 513, 2048, 2049, 40_000]:
        bits_per_value(noise(rng, dtype, count))
        for _ in range(8):
            values = rng.choice(noise(rng, dtype, rng.integers(1, 3000)), count).astype(dtype)
            for _ in range(rng.integers(4)):
                values[rng.random(count) < rng.random() ** 4] = rng.choice(ends)
            bits_per_value(values)
            bits_per_value(np.sort(values))


def test_a_rare_extreme_beside_a_table():
    values = np.resize(np.array([0, 2**40, 2**50], "u8"), 100_000)
    np.random.default_rng(5).shuffle(values)
    values[[7, 8, 9]] = [2**64 - 1, 2**64 - 3, 2**63]
    assert bits_per_value(values) < 3.1
    # An escape and its distance on both sides of the end of a batch.
    for index in range(2030, 2050):
        assert bits_per_value(np.insert(values[10:5000], index, np.uint64(2**64 - 1))) < 4


def golden_values():
    """Each with another model."""
    n = np.arange(300)
    return {
        "plain": (n**7 * 2654435761 % 65521).astype(">u2"),
        "sorted": (n**2 - 500).astype("<i4"),
        "smooth": (10**6 + np.cumsum(n**2 % 7 - 2)).astype("<u4"),
        "background": np.where(n % 7 == 0, n**2 % 11 - 5, -32768).astype("<i2"),
        "table": np.append(np.array([0, 2**40, 2**50], "u8")[n**2 // 7 % 3], np.uint64(2**64 - 1)).astype(
            "<u8"
        ),
    }


def test_version_2_opens():
    for name, values in golden_values().items():
        decoded = CODEC.decode((HERE / "chunks-v2" / f"{name}.bin").read_bytes())
        assert decoded.dtype == values.dtype and np.array_equal(decoded, values)


def test_version_1_opens():
    values = CODEC.decode((HERE / "chunk-v1.bin").read_bytes())
    assert values.dtype == "<i4" and values.tolist() == [n * n - 500 for n in range(100)]


def test_every_flipped_bit_and_every_cut_is_an_error():
    for path in [HERE / "chunk-v1.bin", *(HERE / "chunks-v2").iterdir()]:
        sound = path.read_bytes()
        number = int.from_bytes(sound, "little")
        flipped = [(number ^ 1 << bit).to_bytes(len(sound), "little") for bit in range(8 * len(sound))]
        for chunk in flipped + [sound[:end] for end in range(len(sound))]:
            with pytest.raises(fibcode.DecodeError):
                CODEC.decode(chunk)


def forged(count, numbers, version=2, form=1):
    fields = struct.pack("<B3sBQ", version, b"|u1", form, count)
    body = fibcode.encode(numbers, transform="non-negative")
    return fields + zlib.crc32(fields + body).to_bytes(4, "little") + body


def test_a_right_checksum_does_not_vouch_for_the_numbers():
    # Three runs of the background 9, the origin 100, and the table [50].
    sound = forged(5, [3, 9, 2, 0, 1, 0, 100, 1, 50, 0, 4])
    assert CODEC.decode(sound).tolist() == [9, 9, 150, 103, 9]
    assert CODEC.decode(forged(1, [0, 0, 0, 0, 255])).tolist() == [255]
    for chunk in [
        forged(1, [0, 0, 0, 0, 256]),
        forged(2, [0, 0, 0, 0, 1]),
        forged(1, [0, 0, 0, 0, 1, 1]),
        forged(1, [0, 4, 0, 0, 1]),
        forged(1, [0, 0, 0, 2**40, 1]),
        forged(1, [0, 0, 0, 1, 7, 2**64 - 1]),
        forged(1, [2, 9, 2**63, 2**63, 0, 0, 0, 1]),
        forged(1, [2**60, 9, 1]),
        forged(9, [0], form=0),
        forged(1, [0, 0, 0, 0, 1], version=3),
    ]:
        with pytest.raises(fibcode.DecodeError):
            CODEC.decode(chunk)
    with pytest.raises(MemoryError):
        CODEC.decode(forged(2**63, [1, 9, 2**63, 0, 0, 0]))
