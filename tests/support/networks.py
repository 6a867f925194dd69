"""A network with a part of every kind, in any units; and the ways in which programs and people save one."""

import codecs
import ctypes
import re

import numpy as np

from xl_addin.epanet import library
from xl_addin.epanet.history import record_hydraulics
from xl_addin.epanet.network import read_network

# For 1 L/s, from the definitions of the units.
PER_LPS = {
    **{"LPS": 1, "LPM": 60, "MLD": 0.0864, "CMH": 3.6, "CMD": 86.4, "CMS": 0.001},
    **{"GPM": 60 / 3.785411784, "MGD": 0.0864 / 3.785411784, "IMGD": 0.0864 / 4.54609},
    **{"CFS": 1 / 28.316846592, "AFD": 86.4 / 1233.48183754752},
}
US = ("GPM", "MGD", "IMGD", "CFS", "AFD")
PSI_PER_M = 0.4333 / 0.3048
PER_M = {"METERS": 1, "FEET": 1 / 0.3048, "PSI": PSI_PER_M, "KPA": 6.895 * PSI_PER_M, "BAR": 0.068948 * PSI_PER_M}


def works(units="LPS", pressure=None, *, extra="", demands=(2, 3, 3, 0.5, 1, 1), scale=1, name="D"):
    """A pump, a tank, three kinds of valve, an emitter, demand categories, controls and rules."""
    is_us, q = units in US, PER_LPS[units]
    ft, inch = (1 / 0.3048, 1 / 25.4) if is_us else (1, 1)
    p = PER_M[pressure or ("PSI" if is_us else "METERS")]
    pipes = [("W", "A", 1500, 150), ("A", "B", 700, 150), ("A", "C", 900, 100), ("B", "C", 600, 100)]
    pipes += [("C", name, 800, 100), ("B", "T", 100, 100), ("G", "C", 400, 80)]
    consumers = zip(("A", "B", "C", name, "E", "F"), demands, strict=True)
    ids = ("WA", "AB", "AC", "BC", "CD", "BT", "GC")
    lines = [
        "[TITLE]\nThe works",
        "[JUNCTIONS]\nW 0 0\nG 0 0",
        *(f"{node} {2 * ft!r} {lps * q!r} Day" for node, lps in consumers),
        f"[RESERVOIRS]\nR {10 * ft!r}",
        f"[TANKS]\nT {40 * ft!r} {2 * ft!r} 0 {8 * ft!r} {9 * ft!r} 0",
        "[PIPES]",
        *(f"{i} {a} {b} {m * scale * ft!r} {mm * inch!r} 120" for i, (a, b, m, mm) in zip(ids, pipes, strict=True)),
        "[PUMPS]\nLift R W HEAD Curve",
        f"[VALVES]\nDown C E {80 * inch!r} PRV {25 * p!r}\nFlow A G {80 * inch!r} FCV {0.5 * q!r}",
        f"Choke B F {50 * inch!r} TCV 32 2",
        f"[DEMANDS]\nB {demands[1] * q!r} Day ;homes\nB {0.4 * q!r} ;dairy",
        f"[EMITTERS]\nE {0.05 * q / (PSI_PER_M if is_us else 1) ** 0.5!r}",
        f"[CURVES]\nCurve {12 * q!r} {40 * ft!r}",
        "[PATTERNS]\nDay 0.4 0.4 0.6 1.4 1.5 1.1\nDay 1 1 1.2 1.6 1.2 0.6",
        f"[STATUS]\nDown {24 * p!r}",
        f"[CONTROLS]\nLINK Down {20 * p!r} AT CLOCKTIME 8 PM\nLINK Down {24 * p!r} AT CLOCKTIME 6 AM",
        f"LINK Flow {0.8 * q!r} IF NODE E BELOW {21 * p!r}",
        f"[RULES]\nRULE 1\nIF JUNCTION E PRESSURE > {22 * p!r}\nAND SYSTEM DEMAND > {0.1 * q!r}",
        f"THEN VALVE Flow SETTING IS {0.5 * q!r}",
        f"[REACTIONS]\nGlobal Bulk -0.5\nGlobal Wall {-0.05 * ft!r}",
        "[TIMES]\nDuration 24\nHydraulic Timestep 1:00\nPattern Timestep 2:00",
        f"[OPTIONS]\nUnits {units}\nQuality Chlorine mg/L\nAccuracy 0.00001"
        + f"\nPressure {pressure}" * bool(pressure),
        "[COORDINATES]\nA 0 0\nB 1 1\nC 1 -1",
        extra,
        "[END]\n",
    ]
    return "\n".join(lines)


def network_of(folder, content):
    (folder / "n.inp").write_bytes(content if isinstance(content, bytes) else content.encode())
    return read_network(folder / "n.inp")


def pressures_m(network):
    """By (node, hour) of the first day, with the nodes in order of their IDs."""
    history = record_hydraulics(network, 86_400, lambda _: None)
    rows = [network.nodes[name].index - 1 for name in sorted(network.nodes)]
    return history.pressure_m[rows][:, history.steps_at(range(0, 86_401, 3600))]


def opens_in_plain_epanet(path):
    toolkit, handle = library.load(), ctypes.c_void_p()
    toolkit.EN_createproject(ctypes.byref(handle))
    code = toolkit.EN_open(handle, str(path).encode(), str(path.with_suffix(".rpt")).encode(), b"")
    toolkit.EN_close(handle)
    toolkit.EN_deleteproject(handle)
    return code == 0


def same(first, second, within_m=1e-6):
    return np.allclose(pressures_m(first), pressures_m(second), rtol=0, atol=within_m)


def _last(lines):
    return lambda text: re.sub(r"(?im)^[ \t]*\[END\]|\Z", lambda end: f"\n{lines}\n{end[0]}", text, count=1)


def _sections_reversed(text):
    body, *end = re.split(r"(?im)^(?=[ \t]*\[END\])", text, maxsplit=1)
    first, *sections = re.split(r"(?m)^(?=[ \t]*\[)", body + "\n")
    return "".join([first, *reversed(sections), *end])


# None of these changes what a network means.
REWORDINGS = {
    "sections in reverse": _sections_reversed,
    "text above the first section": lambda text: f"Exported on Tuesday\n{text}",
    "tabs": lambda text: text.replace(" ", " \t"),
    "stray coordinates": _last("[COORDINATES]\n" + "\n".join(f"Gone{n} {n} 1" for n in range(15))),
    "unreadable coordinates": _last("[COORDINATES]\nGone\nGone 1,5 2,5\n[VERTICES]\nGone 1 2"),
    "stray prices and reports": _last("[ENERGY]\nPump Gone Price 1\nGlobal Pattern Gone\n[REPORT]\nNodes Gone"),
    "saved by 2.3": _last("[LEAKAGE]\n;;Pipe Area\n[OPTIONS]\nBACKFLOW ALLOWED YES"),
    "disabled rules": _last("[RULES]\nRULE Off\nIF SYSTEM TIME > 1\nTHEN LINK Gone STATUS IS CLOSED\nDISABLED"),
    "an empty section of another program": _last("[ZONES]\n;ID"),
    "a long comment": _last("[PIPES]\n;" + "P 1 2 3 " * 200),
    "a title in brackets": _last("[TITLE]\n[Draft] for review"),
    "page breaks": lambda text: text.replace("\n[", "\n\f\n["),
    "headings of 2.0": lambda text: text.replace("[JUNCTIONS]", "[JUNC]").replace("[PIPES]", " [Pipe] ;mains"),
    "no end": lambda text: re.sub(r"(?i)\[END\]\s*", "", text),
}
ENCODINGS = {
    "utf-8": lambda text: text.encode(),
    "utf-8 with a mark": lambda text: text.encode("utf-8-sig"),
    "utf-16": lambda text: text.encode("utf-16"),
    "utf-16, big-endian": lambda text: codecs.BOM_UTF16_BE + text.encode("utf-16-be"),
    "utf-16 with no mark": lambda text: text.encode("utf-16-le"),
    "a code page": lambda text: text.encode("cp1252"),
}
LINE_ENDS = ("\n", "\r\n", "\r", "\r\r\n")
PADDINGS = (b"", b"\0" * 301, b"\0" * 300)
