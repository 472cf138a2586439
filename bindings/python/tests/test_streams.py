import array
import pickle
import tracemalloc

import fibcode
import numpy as np
import pytest

DTYPES = ["u1", "u2", "u4", "u8", "i1", "i2", "i4", "i8"]
LAYOUTS = ["msb-first", "lsb-first", "msb-first-le64", "msb-first-le32"]
TRANSFORMS = ["positive", "non-negative", "zigzag", "strict-gaps", "non-strict-gaps", "differences"]
STREAM = bytes([0b01011_010, 0b100011_11])


def test_the_defaults_are_those_of_rust():
    assert fibcode.encode([7, 41, 1]) == STREAM
    values = fibcode.decode(STREAM)
    assert values.dtype == np.uint64 and values.tolist() == [7, 41, 1]
    assert fibcode.encode([7, 41, 1], layout="lsb-first") == bytes([0b010_11010, 0b11_110001])
    assert fibcode.encode([]) == b"" and len(fibcode.decode(b"")) == 0


@pytest.mark.parametrize("dtype", DTYPES)
@pytest.mark.parametrize("transform", TRANSFORMS)
def test_round_trips_and_one_stream_for_every_dtype(dtype, transform):
    if transform == "zigzag":
        dtype = dtype.replace("u", "i")
    limits = np.iinfo(dtype)
    least = {"positive": 1, "zigzag": limits.min, "differences": limits.min}.get(transform, 0)
    values = np.random.default_rng(1).integers(least, limits.max, 3000, dtype, endpoint=True)
    values[:2] = least, limits.max
    values = {"strict-gaps": np.unique, "non-strict-gaps": np.sort}.get(transform, np.array)(values)
    for layout in LAYOUTS:
        options = {"layout": layout, "transform": transform}
        data = fibcode.encode(values, **options)
        assert data == fibcode.encode(values.tolist(), **options)
        decoded = fibcode.decode(data, dtype, **options)
        assert decoded.dtype == dtype and np.array_equal(decoded, values)


def test_differences_are_exact_in_every_dtype():
    data = fibcode.encode([2, -1, -1], transform="differences")
    assert data == fibcode.encode([5, 6, 1])
    assert fibcode.decode(data, transform="differences").tolist() == [2, -1, -1]
    huge = fibcode.encode([0, 2**64 - 1, 0], transform="differences")
    assert fibcode.decode(huge, "u8", transform="differences").tolist() == [0, 2**64 - 1, 0]
    for stream, dtype in [(data, "u8"), (huge, None), (huge, "u4")]:
        with pytest.raises(fibcode.DecodeError) as caught:
            fibcode.decode(stream, dtype, transform="differences")
        assert caught.value.index == 1


def test_any_array_and_any_buffer():
    plain = np.array([7, 41, 1], "u4")
    unaligned = np.frombuffer(b"x" + plain.tobytes(), "u4", offset=1)
    for values in [
        plain.astype(">i2"), plain.repeat(2)[::2], np.array([1, 41, 7])[::-1], plain[:, None], unaligned,
        plain.astype(object), (7, 41, 1), iter(plain), array.array("h", plain), np.ma.array(plain),
    ]:  # fmt: skip
        assert fibcode.encode(values) == STREAM
    assert fibcode.encode(np.array([[1, 2], [3, 4]], order="F")) == fibcode.encode([1, 2, 3, 4])
    assert fibcode.encode(np.array([200], "u1"), transform="zigzag") == fibcode.encode([401])
    strided = np.frombuffer(STREAM, "u1").repeat(2)[::2]
    for data in [bytearray(STREAM), memoryview(STREAM), np.frombuffer(STREAM, "u2"), strided]:
        assert fibcode.decode(data, ">u2").tolist() == [7, 41, 1]
    assert fibcode.decode(STREAM, ">u2").dtype == ">u2"


@pytest.mark.parametrize(
    ("values", "transform", "error"),
    [
        ([5, 0], "positive", ValueError),
        ([5, -1], "non-negative", ValueError),
        (np.array([5, -1], "i1"), "positive", ValueError),
        ([5, 5], "strict-gaps", ValueError),
        (np.ma.array([5, 6], mask=[0, 1]), "positive", ValueError),
        ([5, 2.5], "positive", TypeError),
        (np.array([5, 2.5]), "positive", TypeError),
        ([5, "6"], "positive", TypeError),
        ([5, True], "positive", TypeError),
        ([5, 2**64], "positive", OverflowError),
        ([5, 2**63], "zigzag", OverflowError),
        ([-5, 2**63], "zigzag", OverflowError),
    ],
)
def test_a_bad_value_is_named(values, transform, error):
    with pytest.raises(error, match="index 1"):
        fibcode.encode(values, transform=transform)


@pytest.mark.parametrize(
    ("data", "dtype"),
    [(STREAM[:1], "u8"), (fibcode.encode([7, 256]), "u1"), (fibcode.encode([7, 128]), "i1")],
)
def test_damage_has_its_place(data, dtype):
    with pytest.raises(fibcode.DecodeError, match=r"index 1 \(bit 5\)") as caught:
        fibcode.decode(data, dtype)
    error = pickle.loads(pickle.dumps(caught.value))
    assert (error.index, error.bit_offset) == (1, 5)


def test_out():
    out = np.zeros(5, "u2")
    part = fibcode.decode(STREAM, out=out)
    assert part.tolist() == [7, 41, 1] and part.base is out
    shared = bytearray(STREAM + bytes(6))
    for data, dtype, out, error in [
        (STREAM, None, np.zeros(2, "u2"), fibcode.DecodeError),
        (STREAM, "u4", np.zeros(3, "u2"), TypeError),
        (STREAM, None, np.zeros(3), TypeError),
        (STREAM, None, np.zeros(3, ">u2"), TypeError),
        (STREAM, None, np.zeros(6, "u2")[::2], ValueError),
        (STREAM, None, np.frombuffer(bytes(6), "u2"), ValueError),
        (STREAM, None, np.frombuffer(bytearray(7), "u2", offset=1), ValueError),
        (memoryview(shared), None, np.frombuffer(shared, "u2"), ValueError),
    ]:
        with pytest.raises(error):
            fibcode.decode(data, dtype, out=out)


def test_unknown_options():
    with pytest.raises(ValueError, match="lsb-first"):
        fibcode.encode([1], layout="little")
    with pytest.raises(TypeError, match="signed"):
        fibcode.decode(STREAM, "u4", transform="zigzag")


def test_a_contiguous_array_is_not_copied():
    values = np.ones(1_000_000, "i8")
    tracemalloc.start()
    fibcode.encode(values)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < values.nbytes / 10


def test_another_thread_runs_during_long_work(releases_the_gil):
    out = np.zeros(4_000_000, "u1")
    data = b"\xff" * (len(out) // 4)
    assert releases_the_gil(lambda: fibcode.decode(data, out=out))
