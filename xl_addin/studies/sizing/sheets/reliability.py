"""Reliability by node, and the pipes whose failure hurts most."""

import numpy as np

from xl_addin.report.model import Axis, Column, Heading, Paragraph, Part, Sheet, Table
from xl_addin.studies.sizing.answer import Answer
from xl_addin.studies.sizing.reliability import Reliability
from xl_addin.studies.sizing.sheets.formats import SHARE, Limited
from xl_addin.studies.sizing.sheets.hydraulics import heading

_WORST = 15
_YEAR_H = 8766


def reliability_sheet(answer: Answer) -> Sheet:
    study = answer.study
    columns = [Column("Node"), Column("Demand (L/s)", "#,##0.00"), Column("Reliability", SHARE)]
    columns += [Column("Minimum", SHARE), Column("Limit")]
    lead = "The share of demand that is delivered, allowing for the time that each pipe is out of service."
    parts: list[Part] = [Paragraph(lead)]
    if answer.design.reliability:
        parts += _failures(answer.design.reliability)
    for number, (case, state) in answer.design.shown.items():
        if state.reliability is None or not (shown := np.flatnonzero(case.demand_lps > 0)).size:
            continue
        nodes, system = Limited(case, state, "reliability"), Limited(case, state, "system reliability")
        names = ["The whole system", *(study.junctions[n] for n in shown)]
        demands, by_node = [case.demand_lps[shown].sum(), *case.demand_lps[shown]], nodes.rows()
        rows = [
            [name, float(lps), value, least, word]
            for name, lps, (value, least, _, word) in zip(
                names, demands, [*system.rows(), *(by_node[n] for n in shown)], strict=True
            )
        ]
        y_axis = Axis("Reliability", most=1, number_format="0%" if nodes.values.min() < 0.9 else "0.00%")
        chart = nodes.chart(f"Reliability {len(parts)}", "Reliability", "node", y_axis, study.junctions, shown)
        title = heading(study, number)
        parts += [title, chart, Table(columns, rows, f"Reliability. {title.text}")]
    return Sheet("Reliability", "Reliability", (20, 19, 19, 19, 19), parts)


def _failures(found: Reliability) -> list[Part]:
    columns = [
        Column("Pipe"),
        Column("Out of service (hours a year)", "0.0"),
        Column("Demand delivered while it is out", "0.0%"),
        Column("Takes from the system's reliability", "0.00000%"),
        Column("Share of the harm", "0.0%"),
    ]
    harm = found.harm.clip(0)
    rows = [
        (found.pipes[n], found.out_of_service[n] * _YEAR_H, found.delivered[n], harm[n], harm[n] / harm.sum())
        for n in np.argsort(-harm, kind="stable")[:_WORST]
        if harm[n] > 1e-12
    ]
    lead = f"With no pipe out, {found.intact:.1%} of the network's own demand is delivered."
    table = Table(columns, rows) if rows else Paragraph("No single failure lowers it.")
    return [Heading("The pipes whose failure hurts most"), Paragraph(lead), table]
