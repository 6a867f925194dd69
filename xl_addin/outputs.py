"""The folder that a run writes to."""

import itertools
import json
import uuid
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from xl_addin.files import write_whole
from xl_addin.problems import InputError, Problem

FORMAT = 1
SHEETS, FIGURES, NETWORK, CHECKPOINT = "results.xlsx", "results.json", "network.inp", "checkpoint.json"
DOSSIER = "report.json"


def prepare(folder: Path, inputs: Sequence[Path]) -> None:
    """Fails before the search, not after it, if the results could not be written or would replace an input."""
    for name, source in itertools.product((SHEETS, FIGURES, NETWORK, CHECKPOINT, DOSSIER), inputs):
        if (folder / name).exists() and source.exists() and source.samefile(folder / name):
            message = "The results would overwrite this input. Rename it, or write the results to another folder."
            raise InputError(Problem(str(source), message))
    try:
        folder.mkdir(parents=True, exist_ok=True)
        # Not tempfile, which on Windows retries a refusal billions of times.
        probe = folder / f".{uuid.uuid4().hex}.tmp"
        probe.touch()
        probe.unlink()
    except OSError as error:
        raise _unwritable(folder, error) from error


def _unwritable(folder: Path, error: OSError) -> InputError:
    return InputError(
        Problem(str(folder), f"Results cannot be written here ({error.strerror}). Choose another folder.")
    )


def write(folder: Path, files: Mapping[str, bytes]) -> tuple[dict[str, Path], list[str]]:
    """Each file's path, and a warning for each that took another name because the old one is held open."""
    paths, warnings = {}, []
    for name, content in files.items():
        path = folder / name
        try:
            try:
                write_whole(path, content)
            except (PermissionError, IsADirectoryError):
                spares = (folder / f"{path.stem} ({n}){path.suffix}" for n in itertools.count(2))
                path = next(spare for spare in spares if not spare.exists())
                write_whole(path, content)
                warnings.append(f"{name} is in use, and still holds an earlier run. This run is in {path.name}.")
        except OSError as error:
            raise _unwritable(folder, error) from error
        paths[name] = path
    return paths, warnings


def as_json(figures: Mapping[str, Any], indent: int | None = 2) -> bytes:
    return json.dumps({"format": FORMAT, **figures}, indent=indent, allow_nan=False).encode() + b"\n"
