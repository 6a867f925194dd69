"""Installs AquaXL into a new environment from wheels alone, and uses it away from the checkout.

Run as python .ci/try_install.py [SOURCE]. SOURCE is a wheel or a git URL. By default, a wheel is built from here.
"""

import json
import os
import subprocess
import sys
import tempfile
import venv
import zipfile
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
EXAMPLES = {"cherry_hill": (), "two_bar_truss": ()} | dict.fromkeys(
    ("net3_response", "reliability_six_node"), ("--set", "Time limit=10")
)


def try_install(source: str, folder: Path) -> None:
    scripts = folder / "venv" / ("Scripts" if os.name == "nt" else "bin")
    environment = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}

    def run(program: str, *arguments: object) -> None:
        print("$", program, *arguments, flush=True)
        subprocess.run([scripts / program, *map(str, arguments)], cwd=folder, env=environment, check=True)

    venv.create(folder / "venv", with_pip=True)
    if not source.endswith(".whl"):
        run("python", "-m", "pip", "wheel", "--quiet", "--no-deps", "--wheel-dir", folder, source)
        source = str(next(folder.glob("*.whl")))
    run("python", "-m", "pip", "install", "--quiet", "--only-binary", ":all:", Path(source).resolve())

    for name, settings in EXAMPLES.items():
        run("aquaxl", "example", name)
        run("aquaxl", "run", f"{name}.xlsx", *settings)
    status = json.loads((folder / "cherry_hill_results" / "results.json").read_bytes())["status"]
    if status != "optimal":
        sys.exit(f"Cherry Hill came out {status}.")
    run("aquaxl", "new", "dosing", "--network", "Net1", "--out", "net1.xlsx")
    run("aquaxl", "run", "net1.xlsx")
    for suffix in ("pdf", "docx", "html"):
        run("aquaxl", "report", "cherry_hill_results", "--out", f"report.{suffix}")
    run("aquaxl", "addin", "build", "--out", "aquaxl.xlam")
    with zipfile.ZipFile(folder / "aquaxl.xlam") as addin:
        addin.getinfo("xl/vbaProject.bin")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as scratch:
        try_install(sys.argv[1] if sys.argv[1:] else str(ROOT), Path(scratch))
