"""Small networks and plain workbooks for tests."""

import contextlib
from pathlib import Path

import openpyxl

ROOT = Path(__file__).resolve().parents[2]
WORKBOOKS = ROOT / "workbooks"
FOUR_BLOCKS = [(0, 6), (6, 12), (12, 18), (18, 24)]
HEADERS = {
    "Boosters": ("Node", "Type", "Min dose", "Max dose", "Status", "Name"),
    "Time blocks": ("Start", "End"),
    "Monitored": ("Node", "Minimum", "Maximum"),
    "Scenarios": ("Name", "Demand factor", "Bulk decay", "Wall decay", "Network file"),
    "Own schedule": ("Node", *(f"Block {n}" for n in range(1, 7))),
}


def town(extra="", *, us_units=False):
    """A reservoir R, a loop A-B-C, a dead end D, and a tank T. ``extra`` adds or overrides lines."""
    length, bore, flow = (1 / 0.3048, 1 / 25.4, 15.850323) if us_units else (1, 1, 1)
    junctions = {"A": 2, "B": 3, "C": 3, "D": 0.5}
    pipes = [("R", "A", 1500, 150), ("A", "B", 700, 150), ("A", "C", 900, 100), ("B", "C", 600, 100)]
    pipes += [("C", "D", 800, 100), ("B", "T", 100, 100)]
    return "\n".join(
        [
            "[JUNCTIONS]",
            *(f"{name} 0 {demand * flow} Day" for name, demand in junctions.items()),
            f"[RESERVOIRS]\nR {45 * length}",
            f"[TANKS]\nT {40 * length} {1 * length} 0 {6 * length} {4 * length} 0",
            "[PIPES]",
            *(f"{a}{b} {a} {b} {long * length} {wide * bore} 120" for a, b, long, wide in pipes),
            "[PATTERNS]\nDay 0.4 0.4 0.6 1.4 1.5 1.1 1 1 1.2 1.6 1.2 0.6",
            "[REACTIONS]\nGlobal Bulk -1",
            "[TIMES]\nDuration 24\nHydraulic Timestep 1:00\nPattern Timestep 2:00\nQuality Timestep 0:05",
            f"[OPTIONS]\nUnits {'GPM' if us_units else 'LPS'}\nQuality Chlorine mg/L",
            extra,
            "[END]\n",
        ]
    )


def workbook(folder, settings=(), network=None, **tables):
    """A workbook of labels and headers alone, beside its network. Tables go by the first word of their name."""
    (folder / "town.inp").write_text(network or town(), encoding="utf-8")
    book = openpyxl.Workbook()
    book.active.title = "Study"
    for row in {"Study type": "dosing", "Network file": "town.inp", **dict(settings)}.items():
        book.active.append(row)
    tables = {"boosters": [("R", "concentration", 0, 4)], "time": FOUR_BLOCKS, **tables}
    for name, header in HEADERS.items():
        if rows := tables.get(name.split()[0].lower()):
            sheet = book.create_sheet(name)
            for row in (header, *rows):
                sheet.append(row)
    book.save(folder / "study.xlsx")
    return folder / "study.xlsx"


def edit(path, change):
    book = openpyxl.load_workbook(path)
    change(book)
    book.save(path)
    return path


def cells(path, sheet):
    """The rows of a result sheet, without the chart data beside them."""
    with contextlib.closing(openpyxl.load_workbook(path, read_only=True)) as book:
        (area,) = book[sheet]._print_area.ranges
        return [[cell.value for cell in row] for row in book[sheet][area.coord]]


def text_of(path, sheet):
    return "\n".join(str(value) for row in cells(path, sheet) for value in row if value is not None)
