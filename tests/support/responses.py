"""Response workbooks for tests, and an account of a plan that uses none of our code."""

import contextlib

import numpy as np

from tests.support.plain_workbook import plain_workbook
from tests.support.studies import town

HEADERS = {
    "Incidents": ("Node", "Rate (mg/min)", "Start", "End"),
    "Sensors": ("Node",),
    "Valves": ("Link",),
    "Hydrants": ("Node", "Flow (L/s)"),
    "Own plan": ("Action", "ID", "Flow (L/s)"),
}
TABLES = {"incidents": [("A", 5000, 6, 10)], "valves": [("AB",), ("AC",), ("BC",)], "hydrants": [("C", 2), ("D", 1)]}


def workbook(folder, settings=(), network=None, **tables):
    """Tables go by the first word of their name."""
    (folder / "town.inp").write_text(network or town(), encoding="utf-8")
    usual = {"Study type": "response", "Network file": "town.inp", "Detection time": 7, "Response time": 8}
    return plain_workbook(folder, usual | dict(settings), HEADERS, TABLES | tables)


def plain_run(inp, nodes, links=()):
    """Through WNTR's wrapper: the times, then by step the quality, demand and pressure of nodes, and links' flows."""
    from wntr.epanet.toolkit import ENepanet

    with contextlib.chdir(inp.parent):
        epanet = ENepanet()
        epanet.ENopen(inp.name, "plain.rpt", "plain.bin")
        indices, steps, length_s = [epanet.ENgetnodeindex(node) for node in nodes], [], 1
        epanet.ENopenH(), epanet.ENinitH(0), epanet.ENopenQ(), epanet.ENinitQ(0)
        while length_s:
            time_s = epanet.ENrunH()
            epanet.ENrunQ()
            values = [[epanet.ENgetnodevalue(index, code) for index in indices] for code in (12, 9, 11)]
            flows = [epanet.ENgetlinkvalue(epanet.ENgetlinkindex(link), 8) for link in links]
            steps.append((time_s, *values, flows))
            length_s = epanet.ENnextH()
            epanet.ENnextQ()
        epanet.ENcloseQ(), epanet.ENcloseH(), epanet.ENclose()
    return [np.array(column) for column in zip(*steps, strict=True)]


def drawn_kg(inp, nodes, from_s, flushed_lps=0, response_s=0, unit_lps=1):
    times_s, quality, demand, _, _ = plain_run(inp, nodes)
    drawn_lps = demand * unit_lps - np.outer(times_s >= response_s, flushed_lps)
    return float((quality * drawn_lps).sum(axis=1)[:-1] @ (np.diff(times_s) * (times_s[:-1] >= from_s)) / 1e6)
