import gc
import os
from pathlib import Path

import pytest
from hypothesis import settings

# The tests run side by side, and their matrices are small. Those of workers ask for them.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
os.environ.setdefault("LOKY_MAX_CPU_COUNT", "1")
os.environ["AQUAXL_CACHE_MB"] = "0"
gc.set_threshold(100_000)

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=50, database=None)
settings.load_profile("seeded")


@pytest.fixture
def home(tmp_path_factory, monkeypatch):
    """A stand-in for the user's folder, in this process and in those that it starts."""
    folder = tmp_path_factory.mktemp("home")
    monkeypatch.setenv("MPLCONFIGDIR", os.environ.get("MPLCONFIGDIR") or str(Path.home() / ".cache" / "matplotlib"))
    for name in ("HOME", "USERPROFILE"):
        monkeypatch.setenv(name, str(folder))
    return folder
