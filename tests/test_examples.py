"""What a new user meets first: the help, and the examples."""

import os
import subprocess
import sys

import pytest

from tests.support.studies import ROOT, WORKBOOKS
from tests.test_cli import aquaxl

HEAVY = {"numpy", "scipy", "numba", "pandas", "matplotlib", "wntr", "openpyxl", "xlsxwriter", "xlwings", "deap"}


def test_the_help_loads_no_heavy_library():
    command = [sys.executable, "-X", "importtime", "-m", "xl_addin", "--help"]
    done = subprocess.run(command, capture_output=True, text=True, env=os.environ | {"PYTHONPATH": str(ROOT)})
    loaded = {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}
    assert "example" in done.stdout
    assert loaded & {*HEAVY, "typer"} == {"typer"}


def test_each_example_is_written_with_the_network_that_it_names(tmp_path):
    names = aquaxl("example").stdout.split()
    assert names == sorted(path.stem for path in WORKBOOKS.glob("*.xlsx"))
    for name in names:
        assert aquaxl("example", name, "--out", tmp_path / name).exit_code == 0
    assert {path.name for path in tmp_path.glob("*/*.inp")} == {path.name for path in WORKBOOKS.glob("*.inp")}
    assert {path.name for path in (tmp_path / "cherry_hill_cells").iterdir()} == {
        "cherry_hill_cells.xlsx",
        "cherry_hill.inp",
    }
    assert aquaxl("check", tmp_path / "three_reservoirs" / "three_reservoirs.xlsx").exit_code == 0


@pytest.mark.parametrize("mine", ["cherry_hill.xlsx", "cherry_hill.inp"])
def test_an_example_never_replaces_a_file(tmp_path, monkeypatch, mine):
    monkeypatch.chdir(tmp_path)
    (tmp_path / mine).write_text("mine")
    assert aquaxl("example", "Cherry-Hill").exit_code == 2
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == {mine: "mine"}


def test_an_unknown_example_gets_the_nearest_name(tmp_path):
    result = aquaxl("example", "cheryhill", "--out", tmp_path)
    assert (result.exit_code, "Did you mean cherry_hill?" in result.stderr) == (2, True)
