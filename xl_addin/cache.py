"""Slow results, kept by the content that they depend on. Losing one costs only the time to make it again."""

import contextlib
import hashlib
import os
import shutil
import time
import uuid
import zipfile
from collections.abc import Callable, Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from xl_addin import __version__
from xl_addin.places import private_folder

Arrays = Mapping[str, NDArray[Any]]

_WORTH_KEEPING_S = 0.3
_MOST_MB = 2000
_SIZE = "file_size"


def key_of(*parts: object) -> str:
    """Each part is bytes, or has a ``repr`` that says all of it."""
    digest = hashlib.sha256(__version__.encode())
    for part in parts:
        digest.update(hashlib.sha256(part if isinstance(part, bytes) else ascii(part).encode()).digest())
    return digest.hexdigest()[:40]


def _most_bytes() -> float:
    try:
        return float(os.environ.get("AQUAXL_CACHE_MB", _MOST_MB)) * 1e6
    except ValueError:
        return _MOST_MB * 1e6


def remembered(
    key: str, make: Callable[[], Arrays], file: Path | None = None, *, keeps: Callable[[Arrays], bool] = lambda _: True
) -> Arrays:
    """What ``make`` returns, along with any ``file`` that it writes. ``keeps`` says whether it made the whole."""
    if not _most_bytes() > 0:
        return make()
    with contextlib.suppress(OSError, ValueError, KeyError, EOFError, zipfile.BadZipFile):
        return _fetch(private_folder() / "cache" / key, file)
    started = time.monotonic()
    arrays = make()
    if time.monotonic() - started >= _WORTH_KEEPING_S and keeps(arrays):
        with contextlib.suppress(OSError):
            _store(private_folder() / "cache" / key, arrays, file)
    return arrays


def _fetch(stem: Path, file: Path | None) -> Arrays:
    with np.load(stem.with_suffix(".npz")) as archive:
        arrays = dict(archive)
    if file:
        if stem.with_suffix(".file").stat().st_size != arrays.pop(_SIZE):
            raise ValueError("The file is not whole")
        with _replacing(file) as draft:
            shutil.copyfile(stem.with_suffix(".file"), draft)
    for path in stem.parent.glob(f"{stem.name}.*"):
        os.utime(path)
    return arrays


def _store(stem: Path, arrays: Arrays, file: Path | None) -> None:
    sizes: dict[str, Any] = {_SIZE: np.array(file.stat().st_size)} if file else {}
    if (size := sum(one.nbytes for one in arrays.values()) + sum(sizes.values())) > _most_bytes():
        return
    stem.parent.mkdir(exist_ok=True)
    for path in sorted(stem.parent.iterdir(), key=lambda path: -path.stat().st_mtime):
        if (size := size + path.stat().st_size) > _most_bytes():
            path.unlink()
    if file:
        with _replacing(stem.with_suffix(".file")) as draft:
            shutil.copyfile(file, draft)
    with _replacing(stem.with_suffix(".npz")) as draft, draft.open("wb") as out:
        np.savez(out, **{**arrays, **sizes})


@contextlib.contextmanager
def _replacing(path: Path) -> Iterator[Path]:
    draft = path.with_name(f".{uuid.uuid4().hex}.tmp")
    try:
        yield draft
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)
