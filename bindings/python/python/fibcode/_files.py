"""Files: the checksummed one of integers, which the command line reads and writes too, and an index's."""

from __future__ import annotations

import contextlib
import errno
import io
import mmap
import os
import zlib
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, BinaryIO

from ._native import DecodeError, Index, pack_file, unpack_file

if TYPE_CHECKING:
    from numpy.typing import DTypeLike

    from ._native import _Array, _Values

_Write = Callable[[bytes], object]
_CHECKSUM_LEN = 4
_PIECE_LEN = 1 << 20


def save(file: str | os.PathLike[str] | BinaryIO, values: _Values) -> None:
    """Write any integers, in C order, to a path or a binary file.

    A path is replaced whole or not at all. The new file is open to nobody that the old one
    was not. The shape and the dtype are not stored.
    """
    data = pack_file(values)
    if isinstance(file, str | os.PathLike):
        _write_to(Path(file), lambda write: write(data))
    else:
        _write_all(file, data)


def _write_to(path: Path, fill: Callable[[_Write], object]) -> None:
    if path.exists() and not path.is_file():
        # A pipe or a device must stay what it is.
        with open(path, "wb") as stream:
            fill(stream.write)
    else:
        _replace(path.resolve(), fill)


def _write_all(file: BinaryIO, data: bytes) -> None:
    """A raw file may take only a part. Other objects that return no count have taken it all."""
    rest: bytes | memoryview = data
    while rest:
        written: int | None = file.write(rest)
        if written is None and not isinstance(file, io.RawIOBase):
            return
        if not written:
            raise BlockingIOError(errno.EAGAIN, "the file takes no more now", len(data) - len(rest))
        rest = memoryview(rest)[written:]


def _read_all(file: BinaryIO) -> bytes:
    pieces = []
    while piece := file.read():
        pieces.append(piece)
    if piece is None:
        raise BlockingIOError(errno.EAGAIN, "the file gives no more now")
    return b"".join(pieces)


def _take_over(descriptor: int, old: os.stat_result) -> None:
    """Gives a new file the group, mode and owner of the `old` one, as far as the system allows."""
    # Only root may give a file away, and some file systems have no owners or modes.
    with contextlib.suppress(OSError):
        os.fchown(descriptor, -1, old.st_gid)
    mode = old.st_mode & 0o777
    if os.fstat(descriptor).st_gid != old.st_gid:
        # Another group gets no more than everyone had.
        mode &= 0o707 | mode << 3
    with contextlib.suppress(OSError):
        os.fchmod(descriptor, mode)
    with contextlib.suppress(OSError):
        os.fchown(descriptor, old.st_uid, -1)


def _replace(path: Path, fill: Callable[[_Write], object]) -> None:
    draft = path.with_name(f".fibcode-{os.urandom(8).hex()}.tmp")
    old = path.stat() if path.exists() else None
    # Whoever opens the draft can read it later, so it starts closed to others.
    mode = 0o666 if old is None else old.st_mode & 0o600
    try:
        with open(draft, "xb", opener=lambda name, flags: os.open(name, flags, mode)) as stream:
            if old is not None and os.name == "posix":
                _take_over(stream.fileno(), old)
            fill(stream.write)
            stream.flush()
            os.fsync(stream.fileno())
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)


def load(file: str | os.PathLike[str] | BinaryIO, dtype: DTypeLike | None = None) -> _Array:
    """Read the integers in a path or a binary file. Joined files are read one after the other.

    The dtype is uint64 unless given, or int64 if a value is negative. Damage, and a value that does not
    fit, raise DecodeError.
    """
    data = Path(file).read_bytes() if isinstance(file, str | os.PathLike) else _read_all(file)
    return unpack_file(data, dtype, joined=True)


def save_index(path: str | os.PathLike[str], fill: Callable[[_Write], object]) -> None:
    """Writes what `fill` gives, and then its checksum."""

    def fill_with_checksum(write: _Write) -> None:
        checksum = 0

        def write_piece(piece: bytes) -> None:
            nonlocal checksum
            checksum = zlib.crc32(piece, checksum)
            write(piece)

        fill(write_piece)
        write(checksum.to_bytes(_CHECKSUM_LEN, "little"))

    _write_to(Path(path), fill_with_checksum)


def load_index(path: str | os.PathLike[str], verify: bool, open_index: Callable[[object], Index]) -> Index:
    if not Path(path).is_file() and Path(path).exists():
        raise DecodeError(f"{os.fspath(path)!r} is no regular file, so it is no fibcode index")
    with open(path, "rb") as file:
        size = os.fstat(file.fileno()).st_size
        # An empty file cannot be mapped.
        index = open_index(mmap.mmap(file.fileno(), size, access=mmap.ACCESS_READ) if size else b"")
        if verify:
            # Reading it through the map would leave all of it in the process's memory.
            checksum, checked_len = 0, size - _CHECKSUM_LEN
            for start in range(0, checked_len, _PIECE_LEN):
                checksum = zlib.crc32(file.read(min(_PIECE_LEN, checked_len - start)), checksum)
            if file.read() != checksum.to_bytes(_CHECKSUM_LEN, "little"):
                raise DecodeError("the index is damaged: its checksum does not match")
    return index
