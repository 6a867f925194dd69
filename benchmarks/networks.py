"""Every network in ../shared/networks, from aquaxl new to a result. Run as python -m benchmarks.networks [WORD]...

Each word is a type of study or a network's name, and narrows the table to those. What each run says goes to stderr.
"""

import json
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from xl_addin.epanet.network import read_network

NETWORKS = Path(__file__).resolve().parents[2] / "shared" / "networks"
TYPES = ("dosing", "response", "sizing")
SETTINGS = ("--set", "Time limit (s)=5", "--set", "Workers=1")
WARNINGS = {"did not balance": "U", "disconnected": "D", "were negative": "N", "pumps could": "P", "valves could": "V"}


def aquaxl(*arguments: object) -> int:
    command = [sys.executable, "-m", "xl_addin", *map(str, arguments)]
    return subprocess.run(command, stdout=sys.stderr, check=False).returncode


def fare(path: Path, study_type: str) -> str:
    """The status, a letter for each kind of EPANET's warnings, and the seconds of both commands."""
    print(f"\n{path.name}, {study_type}", file=sys.stderr, flush=True)
    started = time.monotonic()
    with tempfile.TemporaryDirectory() as folder:
        book = Path(folder, "study.xlsx")
        code = aquaxl("new", study_type, "--network", path, "--out", book)
        code = code or aquaxl("run", book, "--out", folder, *SETTINGS)
        if code not in (0, 3):
            return f"**exit {code}**"
        data = json.loads(Path(folder, "results.json").read_bytes())
    said = " ".join(warning for warning in data["warnings"] if "EPANET warns" in warning)
    letters = "".join(letter for words, letter in WARNINGS.items() if words in said)
    return ", ".join(filter(None, [data["status"], letters, f"{time.monotonic() - started:.0f} s"]))


def main(words: list[str]) -> None:
    if not (paths := sorted(NETWORKS.glob("*.inp"))):
        sys.exit(f"There are no networks in {NETWORKS}.")
    if unknown := set(words) - {*TYPES, *(path.stem for path in paths)}:
        sys.exit(f"This is neither a type of study nor a network: {', '.join(sorted(unknown))}")
    types = [name for name in TYPES if name in words] or TYPES
    print(f"| Network | Nodes | Hours | {' | '.join(name.capitalize() for name in types)} |")
    print("|---|--:|--:|" + "---|" * len(types))
    for path in [path for path in paths if path.stem in words] or paths:
        network = read_network(path)
        cells = [f"`{path.stem}`", f"{len(network.nodes):,}", f"{network.times.duration_s / 3600:g}"]
        print(f"| {' | '.join([*cells, *(fare(path, name) for name in types)])} |", flush=True)


if __name__ == "__main__":
    main(sys.argv[1:])
