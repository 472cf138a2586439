"""An index's file: its versions, its container, and damage."""

import contextlib
import json
import os
import zlib
from pathlib import Path

import fibcode
import numpy as np
import pytest
import safetensors.numpy
from fibcode import DecodeError, Index, postings

GOLDEN = Path(__file__).parent / "golden"


def of_text():
    """It has two segments, ids that a merge has left out, and deleted documents."""
    index = Index(positions=True, k1=0.9, b=0.4)
    index.add([["let", "there", "be", "light"], ["gone"], ["光", "light", "light"]] * 60)
    index.add([[f"rare{n}" for n in range(1200)]])
    index.delete(range(1, 180, 3))
    index.merge()
    index.add([["be", "light"], [], ["light"]])
    index.delete([0, 183])
    return index


def of_vectors():
    index = Index.for_sparse_vectors()
    index.add([{-1: 0.25, 2**64 - 1: 3.0}, {-1: 1.5, 7: 0.5}, {7: 2.0}])
    index.delete(2)
    return index


def test_version_1_opens():
    text, vectors = (Index.load(GOLDEN / f"{name}-v1.index") for name in ("text", "vectors"))
    assert repr(text) == "<fibcode.Index: positions=True, k1=0.9, b=0.4, documents=122, segments=2>"
    for _ in range(2):
        assert text.search(["rare77", "光"], 3)[0].tolist() == [2, 5, 8]
        assert text.search([], 3, phrases=[["be", "light"]])[0].tolist() == [181, 3, 6]
        assert [text.count([term]) for term in ("light", "gone", "rare1199")] == [120, 0, 1]
        ids, scores = vectors.search({-1: 2, 2**64 - 1: 1, 7: 4})
        assert (ids.tolist(), scores.tolist(), vectors.scale) == ([1, 0], [5, 3.5], 2**-14)
        text.merge()
        vectors.merge()
    rebuilt = of_text()
    rebuilt.merge()
    np.testing.assert_array_equal(text.search(["be", "光"], 200), rebuilt.search(["be", "光"], 200))
    assert (text.add([["a"]]).tolist(), vectors.add([[1]]).tolist()) == ([184], [3])


@pytest.mark.parametrize(("name", "make"), [("text", of_text), ("vectors", of_vectors)])
def test_it_writes_the_golden_files(name, make, tmp_path):
    make().save(tmp_path / "index")
    assert (tmp_path / "index").read_bytes() == (GOLDEN / f"{name}-v1.index").read_bytes()


def test_safetensors_reads_it_as_the_manual_says():
    path = GOLDEN / "vectors-v1.index"
    arrays = safetensors.numpy.load_file(path)
    with safetensors.safe_open(path, "np") as file:
        assert json.loads(file.metadata()["fibcode_index"]) == {
            "version": 1,
            "scoring": {"sparse_vectors": {"scale_exponent": -14}},
            "terms": "integers",
            "next_id": 3,
            "total_lengths": [0],
        }
    assert arrays["0.terms"][: arrays["0.term_ends"][0]].tobytes() == b"\0" + b"\xff" * 8
    first = postings.PostingList(arrays["0.lists"][: arrays["0.list_ends"][0]])
    assert first.frequencies().tolist() == [2**12, 3 * 2**13]
    assert [list(postings.PostingList(arrays[name])) for name in ("0.ids", "0.deleted")] == [[0, 1, 2], [2]]
    assert fibcode.decode(arrays["0.lengths"], transform="non-negative").tolist() == [0] * 3
    assert arrays["checksum"].view("<u4") == zlib.crc32(path.read_bytes()[:-4])


def test_it_replaces_the_file_that_it_maps_whole_or_not_at_all(tmp_path, monkeypatch):
    path = tmp_path / "index"
    for empty in (Index(), Index.for_sparse_vectors()):
        empty.save(str(path))
        assert repr(Index.load(str(path))) == repr(empty)
    of_text().save(path)
    path.chmod(0o640)
    reader, writer = Index.load(path), Index.load(path)
    writer.add([["new"]])
    writer.save(path)
    assert [index.count(["new", "be"]) for index in (reader, writer, Index.load(path))] == [60, 61, 61]
    assert path.stat().st_mode & 0o777 == 0o640

    def fail(descriptor):
        raise OSError("the disk is full")

    monkeypatch.setattr(os, "fsync", fail)
    with pytest.raises(OSError, match="full"):
        reader.save(path)
    assert (list(tmp_path.iterdir()), Index.load(path).count(["new"])) == ([path], 1)


def test_a_cut_a_foreign_and_a_later_file_are_refused(tmp_path):
    path, data = tmp_path / "index", (GOLDEN / "vectors-v1.index").read_bytes()
    fibcode.save(path, [1, 2, 3])
    cases = [(data[:end], "cut short" if end > 40 else "index") for end in range(len(data))]
    cases += [(other, "no fibcode index") for other in (path.read_bytes(), b"text\n" * 9)]
    cases += [
        (safetensors.numpy.save({"weights": np.ones(3)}), "no fibcode index"),
        (data + b"\n", "damaged"),
    ]
    cases += [(data.replace(b'version\\":1', b'version\\":2'), "version 2")]
    for other, message in cases:
        path.write_bytes(other)
        with pytest.raises(DecodeError, match=message) as refusal:
            Index.load(path, verify=False)
        assert refusal.value.index is None
    with pytest.raises(DecodeError, match="no regular file"):
        Index.load(tmp_path)
    with pytest.raises(FileNotFoundError):
        Index.load(tmp_path / "absent")


@pytest.mark.parametrize(("name", "terms", "step"), [("vectors", [-1, 7], 1), ("text", ["be", "light"], 53)])
def test_damage_is_refused_and_without_the_check_does_no_harm(name, terms, step, tmp_path):
    path, data = tmp_path / "index", (GOLDEN / f"{name}-v1.index").read_bytes()
    for at in range(0, len(data), step):
        # A new file each time, since the last one may still be mapped.
        path.unlink(missing_ok=True)
        path.write_bytes(data[:at] + bytes([data[at] ^ 1 << at % 8]) + data[at + 1 :])
        with pytest.raises(DecodeError):
            Index.load(path)
        with contextlib.suppress(DecodeError):
            index = Index.load(path, verify=False)
            assert (index.search(terms, filter=np.ones(index.next_id, bool))[0] < index.next_id).all()
            index.count(terms[:1], must_not=terms[1:])
            index.merge()
