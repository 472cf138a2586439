import shutil
import subprocess
import sys
from pathlib import Path

import fibcode
import numpy as np
import pytest
import zarr

GOLDEN = Path(__file__).resolve().parent / "array-v1.zarr"
FIBCODE = {"serializer": {"name": "fibcode"}, "compressors": None}


@pytest.mark.parametrize("dtype", ["i1", "i2", ">i4", "i8", "u1", ">u2", "u4", "u8"])
@pytest.mark.parametrize(
    ("shape", "options"),
    [
        ((), {}),
        ((0, 3), {"chunks": (2, 2)}),
        ((100,), {"chunks": (33,)}),
        ((5, 6, 7), {"chunks": (2, 4, 3), "config": {"order": "F"}}),
        ((20, 30), {"chunks": (4, 5), "shards": (8, 20)}),
        ((9, 4), {"chunks": (4, 3), "filters": [zarr.codecs.TransposeCodec(order=(1, 0))]}),
    ],
)
def test_every_type_and_shape(tmp_path, dtype, shape, options):
    limits = np.iinfo(dtype)
    values = np.resize(np.array([limits.max, 0, limits.min, 1, 7, 100, 2, 3, 4, 5, 6], dtype), shape)
    zarr.create_array(tmp_path, shape=shape, dtype=dtype, **options, **FIBCODE)[...] = values.copy("F")
    array = zarr.open_array(tmp_path)
    assert np.array_equal(array[...], values)
    if values.size > 1:
        array[1:3] = values[1:3] = 9
        assert np.array_equal(zarr.open_array(tmp_path)[...], values)


@pytest.mark.parametrize("dtype", ["f4", "c8"])
@pytest.mark.parametrize("shards", [None, (8,)])
def test_other_types_are_refused_before_a_chunk_is_written(tmp_path, dtype, shards):
    with pytest.raises(TypeError, match="stores integers"):
        zarr.create_array(tmp_path, shape=(8,), chunks=(4,), shards=shards, dtype=dtype, **FIBCODE)[:] = 1
    assert not (tmp_path / "c").exists()
    if np.lib.NumpyVersion(zarr.__version__) >= "3.3.0":
        assert not (tmp_path / "zarr.json").exists()


@pytest.mark.parametrize("dtype", ["bool", "M8[ns]", ">M8[D]", "m8[s]"])
@pytest.mark.parametrize(
    "options", [FIBCODE, {**FIBCODE, "shards": (8, 4)}, {"zarr_format": 2, "compressors": {"id": "fibcode"}}]
)
def test_booleans_dates_and_durations(tmp_path, dtype, options):
    values = np.resize([0, 1, -(2**63), 19_000, 0, 0, -5], (9, 5)).astype(dtype)
    zarr.create_array(tmp_path, shape=values.shape, chunks=(4, 2), dtype=dtype, **options)[:] = values
    found = zarr.open_array(tmp_path)[:]
    assert found.dtype.name == values.dtype.name and found.tolist() == values.tolist()


@pytest.mark.filterwarnings("ignore:Numcodecs codecs")
@pytest.mark.parametrize("shards", [None, (8,)])
def test_the_dtype_after_the_filters_counts(tmp_path, shards):
    def stored(values, name, **configuration):
        filters = [{"name": f"numcodecs.{name}", "configuration": configuration}]
        options = {"chunks": (4,), "shards": shards, "filters": filters, "overwrite": True}
        zarr.create_array(tmp_path, data=values, **options, **FIBCODE)
        return zarr.open_array(tmp_path)[:].tolist()

    values = np.arange(10) / 4
    assert stored(values, "fixedscaleoffset", offset=1, scale=4, dtype="f8", astype="i2") == values.tolist()
    assert stored(4 * values, "astype", encode_dtype="u1", decode_dtype="f8") == list(range(10))
    with pytest.raises(TypeError, match="stores integers"):
        stored(np.arange(10), "astype", encode_dtype="f4", decode_dtype="i8")


def test_a_configuration_is_refused():
    with pytest.raises(ValueError, match="no configuration"):
        zarr.create_array(
            {}, shape=(8,), dtype="i4", serializer={"name": "fibcode", "configuration": {"level": 1}}
        )


def test_a_damaged_or_foreign_chunk_is_an_error(tmp_path):
    def chunk_of(count, dtype):
        path = tmp_path / f"{count}{dtype}"
        zarr.create_array(path, data=np.arange(count, dtype=dtype), chunks=(count,), **FIBCODE)
        return (path / "c/0").read_bytes()

    sound = chunk_of(10, "i4")
    flipped = [sound[:at] + bytes([sound[at] ^ 4]) + sound[at + 1 :] for at in range(len(sound))]
    for chunk in [*flipped, sound[:-1], sound[:3], sound + sound, chunk_of(11, "i4"), chunk_of(10, "u4")]:
        (tmp_path / "10i4/c/0").write_bytes(chunk)
        with pytest.raises(fibcode.DecodeError):
            zarr.open_array(tmp_path / "10i4")[:]


def test_version_1_opens_and_can_be_changed(tmp_path):
    values = (np.arange(100) ** 2 - 500).reshape(10, 10)
    assert np.array_equal(zarr.open_array(GOLDEN, mode="r")[:], values)
    shutil.copytree(GOLDEN, tmp_path, dirs_exist_ok=True)
    zarr.open_array(tmp_path)[3] = values[3] = 7
    assert np.array_equal(zarr.open_array(tmp_path)[:], values)


def test_version_2_opens():
    values = (np.arange(100) ** 2 - 500).reshape(10, 10).astype("M8[s]")
    assert np.array_equal(zarr.open_array(GOLDEN.with_name("array-v2.zarr"), mode="r")[:], values)


def test_the_workers_of_dask_find_the_codec(tmp_path):
    values = np.arange(60_000).reshape(200, 300) % 1001 - 500
    zarr.create_array(tmp_path / "from", data=values, chunks=(50, 50), shards=(100, 150), **FIBCODE)
    zarr.create_array(tmp_path / "to", shape=values.shape, dtype="i8", chunks=(50, 50), **FIBCODE)
    # No process imports fibcode, so the entry point must work.
    script = """if __name__ == "__main__":
        import sys, dask.array, zarr
        doubled = 2 * dask.array.from_zarr(sys.argv[1])
        doubled.store(zarr.open_array(sys.argv[2]), lock=False, scheduler="processes", num_workers=2)"""
    subprocess.check_call([sys.executable, "-c", script, tmp_path / "from", tmp_path / "to"])
    assert np.array_equal(zarr.open_array(tmp_path / "to")[:], 2 * values)
