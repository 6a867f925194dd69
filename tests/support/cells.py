"""Workbooks with a model of their own, for tests and benchmarks."""

import openpyxl

from tests.support.plain_workbook import plain_workbook

HEADERS = {
    "Genes": ("Cell", "Type", "Lower", "Upper", "Values"),
    "Objectives": ("Cell", "Goal"),
    "Constraints": ("Cell", "Relation", "Bound", "Kind", "Weight", "Tolerance"),
    "Watched cells": ("Cell", "Name"),
    "Batch runs": ("Name", "Method", "Evaluations"),
}
BOWL = {"A1": 5, "A2": 5, "B1": "=(A1-1)^2+(A2-2)^2+3", "B2": "=A1+A2"}


def workbook(folder, model=BOWL, settings=(), **tables):
    """``model`` is the sheet Model, by address. Tables go by the first word of their name."""
    book = openpyxl.Workbook()
    book.active.title = "Model"
    for address, value in model.items():
        book.active[address] = value
    tables = {"genes": [("Model!A1:A2", "real", -10, 10)], "objectives": [("Model!B1", "minimize")], **tables}
    return plain_workbook(folder, {"Study type": "cells", **dict(settings)}, HEADERS, tables, book)


def _design(formulas, *genes):
    """The genes are in column A. Column B has the objective, then what must be at most 0."""
    return {
        "model": {f"B{row}": f"={formula}" for row, formula in enumerate(formulas, 1)},
        "genes": [(f"Model!A{row}", *gene) for row, gene in enumerate(genes, 1)],
        "constraints": [(f"Model!B2:B{len(formulas)}", "<=", 0)],
    }


_SHEAR = "SQRT(C1^2+C1*C3*A2/C2+C3^2)"
_WELD = _design(
    [
        "1.10471*A1^2*A2+0.04811*A3*A4*(14+A2)",
        f"{_SHEAR}-13600",
        "504000/(A4*A3^2)-30000",
        "A1-A4",
        "0.10471*A1^2+0.04811*A3*A4*(14+A2)-5",
        "0.125-A1",
        "2.1952/(A3^3*A4)-0.25",
        "6000-4.013*30000000*SQRT(A3^2*A4^6/36)/196*(1-A3/28*SQRT(30/48))",
    ],
    *(("real", 0.1, upper) for upper in (2, 10, 10, 2)),
)
_WELD["model"] |= {"C1": "=6000/(SQRT(2)*A1*A2)", "C2": "=SQRT(A2^2/4+((A1+A3)/2)^2)"}
_WELD["model"] |= {"C3": "=6000*(14+A2/2)*C2/(2*SQRT(2)*A1*A2*(A2^2/12+((A1+A3)/2)^2))"}
_SPRING = _design(
    [
        "(A3+2)*A2*A1^2",
        "1-A2^3*A3/(71785*A1^4)",
        "(4*A2^2-A1*A2)/(12566*(A2*A1^3-A1^4))+1/(5108*A1^2)-1",
        "1-140.45*A1/(A2^2*A3)",
        "(A1+A2)/1.5-1",
    ],
    ("real", 0.05, 2),
    ("real", 0.25, 1.3),
    ("real", 2, 15),
)
_VESSEL = _design(
    [
        "0.6224*C1*A3*A4+1.7781*A2*A3^2+3.1661*C1^2*A4+19.84*C1^2*A3",
        "0.0193*A3-C1",
        "0.00954*A3-A2",
        "1296000-PI()*A3^2*A4-4/3*PI()*A3^3",
    ],
    ("integer", 1, 99),
    ("choice", None, None, "Model!E1:E99"),
    ("real", 10, 200),
    ("real", 10, 200),
)
_VESSEL["model"] |= {"C1": "=A1/16", **{f"E{n}": n / 16 for n in range(1, 100)}}

# Three standard test problems, each with its best published value.
DESIGNS = {"welded beam": (_WELD, 1.724852), "spring": (_SPRING, 0.012665), "pressure vessel": (_VESSEL, 6059.714)}


def zdt(number):
    """Zitzler, Deb and Thiele (2000)."""
    shape = "1-SQRT(B1/C1)" + "-B1/C1*SIN(10*PI()*B1)" * (number == 3)
    return {
        "model": {"B1": "=A1", "C1": "=1+9*SUM(A2:A30)/29", "B2": f"=C1*({shape})"},
        "genes": [("Model!A1:A30", "real", 0, 1)],
        "objectives": [("Model!B1:B2", "minimize")],
    }
