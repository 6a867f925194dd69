"""The time and the memory that a command takes, with every process that it starts."""

import contextlib
import subprocess
import sys
import threading
import time
from collections.abc import Sequence
from typing import Any, NamedTuple

import psutil

MB = 2**20


class Measured(NamedTuple):
    code: int
    seconds: float
    megabytes: float  # at the peak


def tree_megabytes(pid: int) -> float:
    """The resident memory of a process and all its descendants. A page that they share counts for each."""
    total = 0
    with contextlib.suppress(psutil.Error):
        root = psutil.Process(pid)
        for process in (root, *root.children(recursive=True)):
            with contextlib.suppress(psutil.Error):
                total += process.memory_info().rss
    return total / MB


def measured(command: Sequence[object], every_s: float = 0.1, **options: Any) -> Measured:
    """Runs a command to its end. ``options`` are Popen's, and its output is dropped unless they say otherwise."""
    samples, ended, started = [0.0], threading.Event(), time.perf_counter()
    with subprocess.Popen([*map(str, command)], **{"stdout": subprocess.DEVNULL, **options}) as process:

        def sample() -> None:
            while not ended.wait(every_s):
                samples.append(tree_megabytes(process.pid))

        threading.Thread(target=sample, daemon=True).start()
        try:
            return Measured(process.wait(), time.perf_counter() - started, max(samples))
        finally:
            ended.set()


def aquaxl(*arguments: object, **options: Any) -> Measured:
    """Runs an aquaxl command that must give a result, though that may break its limits."""
    run = measured([sys.executable, "-m", "xl_addin", *arguments], **options)
    if run.code not in (0, 3):
        raise SystemExit(f"aquaxl {arguments[0]} ended with {run.code}")
    return run
