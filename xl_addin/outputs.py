"""The folder that a run writes to."""

import contextlib
import itertools
import json
import os
import sys
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

from xl_addin.files import draft, office_lock
from xl_addin.problems import InputError, Problem
from xl_addin.scratch import disk_watched, sweep

FORMAT = 1
SHEETS, FIGURES, NETWORK, CHECKPOINT = "results.xlsx", "results.json", "network.inp", "checkpoint.json"
DOSSIER = "report.json"

_PATIENCE_S = 2.0  # for a run that was killed a moment ago to let go


@contextlib.contextmanager
def claimed(folder: Path, inputs: Sequence[Path]) -> Iterator[None]:
    """Keeps other runs out. Fails before the search if the results could not be written or would replace an input."""
    with _plain_errors(folder):
        for name, source in itertools.product((SHEETS, FIGURES, NETWORK, CHECKPOINT, DOSSIER), inputs):
            if (folder / name).exists() and source.exists() and source.samefile(folder / name):
                message = "The results would overwrite this input. Rename it, or write the results to another folder."
                raise InputError(Problem(str(source), message))
        is_new = not folder.exists()
        folder.mkdir(parents=True, exist_ok=True)
        sweep(folder)
        with draft(folder, b"probe"):
            pass
    was_ours = False
    try:
        with _alone_in(folder):
            was_ours = is_new
            yield
    except BaseException:
        if was_ours:
            with contextlib.suppress(OSError):  # It stays if it holds a checkpoint.
                folder.rmdir()
        raise


@contextlib.contextmanager
def _alone_in(folder: Path) -> Iterator[None]:
    deadline = time.monotonic() + _PATIENCE_S
    while True:
        with contextlib.ExitStack() as held:
            if _lock(folder, held):
                yield
                return
        if time.monotonic() > deadline:
            message = "Another run is writing its results here. Wait for it to end, or choose another folder."
            raise InputError(Problem(str(folder), message))
        time.sleep(0.05)


def _lock(folder: Path, held: contextlib.ExitStack) -> bool:
    """Whether the folder was free. The system undoes these locks however the process ends, and no file is left."""
    try:
        if sys.platform == "win32":
            import msvcrt

            held.callback(os.close, handle := os.open(folder / ".running", os.O_CREAT | os.O_RDWR | os.O_TEMPORARY))
            msvcrt.locking(handle, msvcrt.LK_NBLCK, 1)
        else:
            import fcntl

            held.callback(os.close, handle := os.open(folder, os.O_RDONLY))
            fcntl.flock(handle, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except OSError as error:  # Any other error is of a drive that has no locks.
        return not isinstance(error, PermissionError if sys.platform == "win32" else BlockingIOError)
    return True


@contextlib.contextmanager
def _plain_errors(folder: Path) -> Iterator[None]:
    try:
        with disk_watched(folder):
            yield
    except OSError as error:
        message = f"Results cannot be written here ({error.strerror}). Choose another folder."
        raise InputError(Problem(str(folder), message)) from error


def write(
    folder: Path, files: Mapping[str, bytes], figures: Callable[[Sequence[str]], bytes]
) -> tuple[dict[str, Path], list[str]]:
    """Each file's path, and a warning for each that took another name because the old one is held open.

    ``figures`` makes ``results.json`` from those warnings. Nothing is replaced until all is on the disk.
    """
    warnings: list[str] = []
    with _plain_errors(folder), contextlib.ExitStack() as stack:
        folder.mkdir(parents=True, exist_ok=True)
        drafts = {name: stack.enter_context(draft(folder, content)) for name, content in files.items()}
        last = stack.enter_context(draft(folder, figures(())))
        paths = {name: _put(written, folder / name, warnings) for name, written in drafts.items()}
        if warnings:
            last = stack.enter_context(draft(folder, figures(warnings)))
        paths[FIGURES] = _put(last, folder / FIGURES, warnings)
    return paths, warnings


def _put(written: Path, path: Path, warnings: list[str]) -> Path:
    if not (lock := path.exists() and office_lock(path)):
        with contextlib.suppress(PermissionError, IsADirectoryError):
            return written.replace(path)
    spares = (path.with_stem(f"{path.stem} ({n})") for n in itertools.count(2))
    spare = written.replace(next(spare for spare in spares if not spare.exists()))
    cure = f" If it is not open, delete {lock.name}." if lock else ""
    warnings.append(f"{path.name} is in use, and still holds an earlier run. This run is in {spare.name}.{cure}")
    return spare


def as_json(figures: Mapping[str, Any], indent: int | None = 2) -> bytes:
    return json.dumps({"format": FORMAT, **figures}, indent=indent, allow_nan=False).encode() + b"\n"
