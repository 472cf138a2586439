"""The checksummed file, which the command line reads and writes too."""

from __future__ import annotations

import contextlib
import errno
import io
import os
from pathlib import Path
from typing import TYPE_CHECKING, BinaryIO

from ._native import pack_file, unpack_file

if TYPE_CHECKING:
    from numpy.typing import DTypeLike

    from ._native import _Array, _Values


def save(file: str | os.PathLike[str] | BinaryIO, values: _Values) -> None:
    """Write any integers, in C order, to a path or a binary file.

    A path is replaced whole or not at all. The new file is open to nobody that the old one
    was not. The shape and the dtype are not stored.
    """
    data = pack_file(values)
    if not isinstance(file, str | os.PathLike):
        _write_all(file, data)
    elif os.path.exists(file) and not os.path.isfile(file):
        # A pipe or a device must stay what it is.
        Path(file).write_bytes(data)
    else:
        _replace(Path(file).resolve(), data)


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


def _replace(path: Path, data: bytes) -> None:
    draft = path.with_name(f".fibcode-{os.urandom(8).hex()}.tmp")
    old = path.stat() if path.exists() else None
    # Whoever opens the draft can read it later, so it starts closed to others.
    mode = 0o666 if old is None else old.st_mode & 0o600
    try:
        with open(draft, "xb", opener=lambda name, flags: os.open(name, flags, mode)) as stream:
            if old is not None and os.name == "posix":
                _take_over(stream.fileno(), old)
            stream.write(data)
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
