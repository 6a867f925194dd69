"""Kills runs of every type of study at random moments, and resumes them: python -m benchmarks.kills [KILLS [SEED]]

A kill hits the command, the process that does its work, or all its processes at once. One in four is aimed at the
moment when a file is being written. Each run is killed again and again until it ends. Linux and macOS only.
"""

import collections
import contextlib
import itertools
import os
import random
import signal
import sys
import tempfile
import time
from pathlib import Path

import psutil

from tests.support.studies import WORKBOOKS
from tests.support.wreckage import Site, answer, assert_whole

# Each lasts long enough to save a checkpoint, and ends by itself, not at a limit.
STUDIES = {
    "dosing": ("three_reservoirs", "Method=ga", "Generations=500"),
    "response": ("net3_response", "Method=ga", "Population=40", "Generations=30", "Workers=2"),
    "sizing": ("reliability_six_node", "Workers=2"),
    "cells": ("two_bar_truss", "Generations=500", "Workers=2"),
}
IN_A_ROW = 4


def kill(process, target):
    with contextlib.suppress(ProcessLookupError, psutil.NoSuchProcess):
        children = psutil.Process(process.pid).children()
        if target == "all":
            os.killpg(process.pid, signal.SIGKILL)
        else:
            (children[0] if target == "work" and children else process).kill()


def wait_for_moment(process, results, seconds, is_aimed):
    before, deadline = set(results.glob(".*")), time.monotonic() + seconds
    while process.poll() is None:
        if time.monotonic() > deadline and (not is_aimed or set(results.glob(".*")) - before):
            return True
        time.sleep(0.001)
    return False


def trial(name, kills, chance, folder):
    book, *settings = STUDIES[name]
    site, counts = Site(folder), collections.Counter()
    command = ["run", WORKBOOKS / f"{book}.xlsx", *(f"--set={setting}" for setting in settings), "--resume", "--out"]
    started = time.monotonic()
    status, printed = site.run(*command, folder / "unbroken")
    seconds, wanted = time.monotonic() - started, answer(folder / "unbroken")
    assert status in (0, 3), printed
    for number in itertools.count():
        results = folder / f"broken{number}"
        for _ in range(min(IN_A_ROW, kills - counts["kills"])):
            with site.start(*command, results) as process:
                if not wait_for_moment(process, results, chance.uniform(0, seconds), chance.random() < 0.25):
                    break
                kill(process, chance.choice(["command", "work", "all"]))
                assert not site.strays(process)
                assert "Traceback" not in process.stdout.read()
            counts.update(["kills", *assert_whole(results), *["a draft"] * any(results.glob(".*"))])
        else:
            process = site.start(*command, results)
        printed = "" if process.stdout.closed else process.communicate()[0]
        assert process.returncode == status, printed
        assert answer(results) == wanted
        assert "checkpoint.json" not in assert_whole(results)
        assert not site.strays(process)
        assert not site.litter(results), site.litter(results)
        counts["runs"] += 1
        if counts["kills"] >= kills:
            figures = [counts[key] for key in ("kills", "checkpoint.json", "a draft", "runs")]
            return f"| {name} | {seconds:.0f} | {' | '.join(map(str, figures))} |"


def main(kills=50, seed=1):
    print("| Study | Unbroken (s) | Kills | With a checkpoint | In a write | Runs with the same answer |")
    print("|---|---|---|---|---|---|")
    chance = random.Random(seed)
    for number, name in enumerate(STUDIES):
        with tempfile.TemporaryDirectory() as folder:
            print(trial(name, len(range(number, kills, len(STUDIES))), chance, Path(folder)), flush=True)


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
