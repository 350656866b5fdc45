"""Zip and gzip archives, unpacked to a temporary folder one file at a time."""

import gzip
import lzma
import shutil
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path, PurePosixPath
from tempfile import TemporaryDirectory

from comptariff.errors import InputError
from resources.readers.checks import limits

_BLOCK_BYTES = 1 << 22
# A password gives a RuntimeError, and so does an unknown method of compression.
_DAMAGE = (zipfile.BadZipFile, gzip.BadGzipFile, zlib.error, lzma.LZMAError, EOFError, RuntimeError)


def unpack_gzip(path: Path, where: str) -> Iterator[tuple[str, Path]]:
    """The name of the one file inside, and where it lies until the next turn."""
    with _unpacking(where) as target, gzip.open(path) as packed:
        # Gzip does not record a size that can be trusted, so it is measured before it is written.
        while packed.read(_BLOCK_BYTES):
            limits.refuse_above(limits.FILE_BYTES, packed.tell(), "bytes unpacked", where)
        packed.seek(0)
        with target.open("wb") as file:
            shutil.copyfileobj(packed, file, _BLOCK_BYTES)
        yield path.stem, target


def unpack_zip(path: Path, where: str) -> Iterator[tuple[str, Path]]:
    """The name of each file inside, and where it lies until the next turn."""
    with _unpacking(where) as target, zipfile.ZipFile(path) as archive:
        members = [member for member in archive.infolist() if not member.is_dir()]
        limits.refuse_above(limits.FILES_IN_AN_ARCHIVE, len(members), "files", where)
        # Zipfile never unpacks more than the size that is recorded.
        size = sum(member.file_size for member in members)
        limits.refuse_above(limits.FILE_BYTES, size, "bytes unpacked", where)
        for member in sorted(members, key=lambda member: member.filename):
            with archive.open(member) as packed, target.open("wb") as file:
                shutil.copyfileobj(packed, file, _BLOCK_BYTES)
            yield str(PurePosixPath(member.filename)), target


@contextmanager
def _unpacking(where: str) -> Iterator[Path]:
    """A file to unpack into. Its name is ours, so an archive cannot write anywhere else."""
    try:
        with TemporaryDirectory() as folder:
            yield Path(folder, "unpacked")
    except InputError:
        raise
    except (*_DAMAGE, ValueError) as error:
        raise InputError(
            f"{where}: the archive is damaged or cut short, or has a password. Unpack it yourself, "
            "or extract it again."
        ) from error
