import io
import os
import pickle
import re
import subprocess
import sys
import tempfile
from pathlib import Path

import fibcode
import numcodecs
import numpy as np
import pytest
import zarr
from fibcode import postings

HERE = Path(__file__).resolve().parent


def test_save_and_load(tmp_path):
    path = tmp_path / "numbers.fib"
    for values, dtype in [([0, 2**64 - 1], "u8"), ([-(2**63), 5], "i8"), ([], "u8")]:
        fibcode.save(path, values)
        loaded = fibcode.load(str(path))
        assert loaded.tolist() == values and loaded.dtype == dtype
    stream = io.BytesIO()
    fibcode.save(stream, [3, 300])
    assert fibcode.load(io.BytesIO(stream.getvalue()), "i2").tolist() == [3, 300]
    with pytest.raises(fibcode.DecodeError, match="index 1"):
        fibcode.load(io.BytesIO(stream.getvalue()), "u1")


def test_a_failed_save_leaves_the_old_file(tmp_path, monkeypatch):
    path = tmp_path / "numbers.fib"
    fibcode.save(path, [1, 2])
    with pytest.raises(TypeError):
        fibcode.save(path, [3, 0.5])

    def full_disk(_):
        raise OSError

    monkeypatch.setattr(os, "fsync", full_disk)
    with pytest.raises(OSError):
        fibcode.save(path, [3])
    assert fibcode.load(path).tolist() == [1, 2] and list(tmp_path.iterdir()) == [path]


@pytest.mark.skipif(sys.platform != "linux" or os.geteuid() != 0, reason="it needs files of other users")
def test_a_replaced_file_is_open_to_nobody_new():
    def after_save(owner, group, mode, writer):
        # Unlike pytest's own folder, this one can be reached by any user.
        with tempfile.TemporaryDirectory() as folder:
            os.chmod(folder, 0o777)
            fibcode.save(path := Path(folder, "numbers.fib"), [1])
            os.chown(path, owner, group)
            path.chmod(mode)
            own_group = os.getegid()
            os.setegid(writer)
            os.seteuid(writer)
            try:
                fibcode.save(path, [2])
            finally:
                os.seteuid(0)
                os.setegid(own_group)
            assert fibcode.load(path).tolist() == [2]
            return path.stat().st_uid, path.stat().st_gid, path.stat().st_mode & 0o7777

    assert after_save(4001, 4002, 0o640, writer=0) == (4001, 4002, 0o640)
    assert after_save(4001, 4002, 0o640, writer=4001) == (4001, 4001, 0o600)
    assert after_save(4001, 4002, 0o664, writer=4003) == (4003, 4003, 0o644)


def test_a_damaged_file_says_how_much_is_sound():
    stream = io.BytesIO()
    fibcode.save(stream, np.arange(300_000) % 1000)
    with pytest.raises(fibcode.DecodeError) as caught:
        fibcode.load(io.BytesIO(stream.getvalue()[:-100]))
    assert 0 < caught.value.index < 300_000 and caught.value.bit_offset == 8 * (stream.tell() - 100)


def test_postings():
    rng = np.random.default_rng(2)
    one, other = (np.unique(rng.integers(0, 20_000, count)) for count in (5000, 700))
    lists = [postings.PostingList(postings.encode(one)), postings.encode(other.astype("u4"))]
    assert np.array_equal(postings.intersection(lists), np.intersect1d(one, other))
    assert np.array_equal(postings.union(lists), np.union1d(one, other))

    ids = pickle.loads(pickle.dumps(lists[0]))
    assert list(ids) == ids.to_numpy().tolist() == one.tolist()
    assert (len(ids), ids[-1], ids[3]) == (len(one), one[-1], one[3])
    assert one[9] in ids and -1 not in ids
    cursor = ids.cursor()
    assert cursor.value == one[0] and cursor.advance() == one[1]
    assert cursor.seek(10_000) == ids.seek(10_000) == one[one >= 10_000][0]
    assert cursor.seek(20_000) is None
    with pytest.raises(IndexError):
        ids[len(one)]
    with pytest.raises(fibcode.DecodeError):
        postings.PostingList(b"")
    for bad, error in [([4, 4], ValueError), ([4, -1], ValueError), ([4, 2**32], OverflowError)]:
        with pytest.raises(error, match="index 1"):
            postings.encode(bad)


@pytest.mark.parametrize(("dtype", "order"), [("i1", "C"), (">i4", "F"), ("i8", "C"), ("u8", "F")])
def test_zarr_on_disk_read_by_another_process(tmp_path, dtype, order):
    limits = np.iinfo(dtype)
    values = np.array([limits.min, 0, limits.max, 1, 7] * 120, dtype).reshape(20, 30)
    codec = numcodecs.get_codec({"id": "fibcode"})
    options = {"chunks": (8, 16), "compressors": codec, "zarr_format": 2, "order": order}
    zarr.create_array(tmp_path, shape=values.shape, dtype=dtype, **options)[:] = values
    # It never imports fibcode, so the entry point must work.
    script = "import sys, zarr; print(zarr.open_array(sys.argv[1])[:].tolist())"
    printed = subprocess.check_output([sys.executable, "-c", script, tmp_path], text=True)
    assert printed.strip() == str(values.tolist())


def test_bare_bytes_take_the_codecs_dtype():
    codec = numcodecs.get_codec({"id": "fibcode", "dtype": "<i2"})
    chunk = codec.encode(np.array([-3, 0, 900], "<i2").tobytes())
    assert codec.decode(chunk, np.zeros(3, "<i2")).tolist() == [-3, 0, 900]
    with pytest.raises(TypeError):
        numcodecs.get_codec({"id": "fibcode"}).encode(np.zeros(3))


@pytest.mark.parametrize("page", ["README.md", "docs/python.md", "docs/zarr.md"])
def test_the_manual(tmp_path, monkeypatch, page):
    monkeypatch.chdir(tmp_path)
    examples = re.findall(r"```python\n(.*?)```", (HERE.parents[2] / page).read_text(), re.S)
    assert examples
    exec("\n".join(examples), {})
