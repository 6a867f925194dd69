"""A private LibreOffice for tests. Without one they are skipped, except in CI."""

import contextlib
import os
import shutil
import signal
import subprocess
import sys
import tempfile
import uuid
from pathlib import Path

import pytest


def missing(what):
    (pytest.fail if os.environ.get("CI") else pytest.skip)(f"{what} is not installed")


def _uno_python():
    for python in (sys.executable, "/usr/bin/python3"):
        if shutil.which(python) and not subprocess.run([python, "-c", "import uno"], capture_output=True).returncode:
            return python
    return missing("LibreOffice's Python bridge (python3-uno)")


@contextlib.contextmanager
def running(profile):
    """Yields the address at which ``uno_bridge.Office`` answers."""
    soffice = shutil.which("soffice") or missing("LibreOffice")
    python, pipe = _uno_python(), f"aquaxl{uuid.uuid4().hex}"
    options = [
        "--headless",
        "--norestore",
        f"-env:UserInstallation={profile.as_uri()}",
        f"--accept=pipe,name={pipe};urp;",
    ]
    folder = tempfile.mkdtemp()  # A socket's path must be short.
    address = f"{folder}/office"
    # LibreOffice's own Python would take the first python3 on the path for its home.
    environment = {
        **os.environ,
        "AQUAXL_TEST_OFFICE": address,
        "PATH": os.pathsep.join(["/usr/bin", os.environ["PATH"]]),
    }
    quietly = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    office = subprocess.Popen([soffice, *options], env=environment, start_new_session=True, **quietly)
    script = Path(__file__).with_name("uno_start.py")
    bridge = subprocess.Popen([python, script, pipe], stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True)
    try:
        assert bridge.stdout.readline() == "ready\n"
        yield address
    finally:
        with contextlib.suppress(subprocess.TimeoutExpired):
            bridge.communicate(timeout=10)
            office.wait(10)
        bridge.kill()
        with contextlib.suppress(ProcessLookupError):
            os.killpg(office.pid, signal.SIGKILL)
        office.wait()
        shutil.rmtree(folder)
