"""Running the command where all that it leaves can be seen, and killing it."""

import contextlib
import json
import os
import subprocess
import sys
import time
import zipfile

import psutil

from tests.support.studies import ROOT

OF_THE_RUN = ("seconds", "evaluations", "archive", "warnings")  # and not of its answer


class Site:
    """A temporary folder and a working folder of the command's own, by which its processes are known too."""

    def __init__(self, folder):
        self.temporary, self.working = folder / "temporary", folder / "working"
        self.temporary.mkdir(parents=True), self.working.mkdir()

    def start(self, *arguments, **options):
        paths = os.pathsep.join(filter(None, [str(ROOT), os.environ.get("PYTHONPATH")]))
        environment = {**os.environ, "TMPDIR": str(self.temporary), "PYTHONPATH": paths, "AQUAXL_CACHE_MB": "0"}
        return subprocess.Popen(
            [sys.executable, "-m", "xl_addin", *map(str, arguments)],
            cwd=self.working,
            env=environment,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            text=True,
            start_new_session=True,
            **options,
        )

    def run(self, *arguments, **options):
        """Its exit status, and all that it printed."""
        with self.start(*arguments, **options) as process:
            printed = process.communicate()[0]
        return process.returncode, printed

    def strays(self, process, patience_s=20):
        """Those of its processes that do not end."""
        deadline = time.monotonic() + patience_s
        while True:
            found = []
            for other in psutil.process_iter():
                with contextlib.suppress(OSError, psutil.Error):
                    if os.getsid(other.pid) == process.pid and other.status() != psutil.STATUS_ZOMBIE:
                        found.append(other)
            if not found or time.monotonic() > deadline:
                return found
            time.sleep(0.05)

    def litter(self, results):
        return [*self.temporary.iterdir(), *self.working.iterdir(), *results.glob(".*")]


def assert_whole(results):
    """Returns the names of the files."""
    files = list(results.glob("[!.]*"))
    for path in files:
        if path.suffix == ".json":
            assert json.loads(path.read_bytes())["format"] == 1
        elif path.suffix == ".xlsx":
            with zipfile.ZipFile(path) as archive:
                assert archive.testzip() is None
        else:
            assert path.read_bytes().rstrip().upper().endswith(b"[END]")
    return {path.name for path in files}


def answer(results):
    figures = json.loads((results / "results.json").read_bytes())
    network = [path.read_bytes() for path in results.glob("network.inp")]
    return {key: value for key, value in figures.items() if key not in OF_THE_RUN}, network
