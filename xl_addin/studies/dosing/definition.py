"""Dosing as a type of study."""

from typing import Any

from xl_addin.report.model import Report
from xl_addin.search.checkpoint import Checkpoint
from xl_addin.search.control import Control
from xl_addin.studies import common, search_sheets
from xl_addin.studies.base import Outcome, StudyType
from xl_addin.studies.dosing import form, verdict
from xl_addin.studies.dosing.answer import Answer, judge, optimise
from xl_addin.studies.dosing.model import Simulation
from xl_addin.studies.dosing.reading import read_study
from xl_addin.studies.dosing.sheets import limits, plots, record, residuals, summary
from xl_addin.studies.dosing.sheets.map import map_sheet
from xl_addin.studies.dosing.starter import fill
from xl_addin.studies.dosing.study import DosingStudy
from xl_addin.studies.mapping import Atlas
from xl_addin.units import DAY_S, MINUTE_S


def _run(study: DosingStudy, control: Control, checkpoint: Checkpoint) -> Outcome:
    return _outcome(optimise(study, control, checkpoint), control)


def _simulate(study: DosingStudy, control: Control) -> Outcome:
    return _outcome(judge(study, control), control)


def _outcome(answer: Answer, control: Control) -> Outcome:
    return Outcome(
        status=answer.status,
        verdict=verdict.verdict(answer),
        headlines=verdict.headlines(answer),
        findings=verdict.findings(answer),
        warnings=answer.warnings,
        notes=answer.notes,
        figures=_figures(answer),
        report=_report(answer, control.seconds),
        files={"network.inp": answer.simulation.text.encode()},
    )


def _report(answer: Answer, seconds: float) -> Report:
    study, evolution, atlas = answer.study, answer.evolution, Atlas(answer.study.network)
    sheets = [
        summary.summary_sheet(answer),
        summary.schedule_sheet(answer),
        map_sheet(answer, atlas),
        limits.limits_sheet(answer),
        residuals.by_node_sheet(answer),
        plots.through_the_day_sheet(answer),
        residuals.distribution_sheet(answer),
        residuals.critical_sheet(answer),
        plots.plots_sheet(answer),
    ]
    if evolution and evolution.history:
        sheets.append(
            search_sheets.convergence_sheet(evolution.settings, evolution.history, study.settings[form.OBJECTIVE])
        )
    sheets += [record.record_sheet(answer, seconds), residuals.all_checks_sheet(answer)]
    return Report(f"Study {study.workbook}, network {study.network.path.name}", sheets, atlas.geometry)


def _measures(study: DosingStudy, simulation: Simulation) -> dict[str, Any]:
    doses, values = simulation.doses.reshape(len(study.boosters), -1).tolist(), simulation.residual
    return {
        "schedule": {booster.node.name: own for booster, own in zip(study.boosters, doses, strict=True)},
        "objective": simulation.score.objective,
        "chlorine_g_per_day": simulation.g_per_day,
        "residual": {"min": float(values.min()), "max": float(values.max()), "mean": float(values.mean())},
        "violation_mg_per_l": simulation.score.violation,
    }


def _figures(answer: Answer) -> dict[str, Any]:
    study, scenario = answer.study, answer.scenario
    return {
        **_measures(study, answer.simulation),
        "own": _measures(study, answer.own) if answer.own else None,
        "failures": [
            {
                "node": failure.monitored.node.name,
                "limit": "minimum" if failure.is_low else "maximum",
                "worst_mg_per_l": failure.worst_mg_per_l,
                "cause": failure.cause,
                "cure": failure.cure,
            }
            for failure in answer.failures
        ],
        "duration_days": scenario.duration_s / DAY_S,
        "checked_days": scenario.window_s // DAY_S,
        "check_step_min": scenario.steps.check_s / MINUTE_S,
        "epanet_runs": answer.epanet_runs,
        "archive": answer.evolution and search_sheets.archive_figures(answer.evolution.archive),
        "seed": study.settings[common.SEED],
    }


DOSING = StudyType(
    name="dosing",
    form=form.FORM,
    fill=fill,
    read=read_study,
    input_files=lambda study: [study.network.path],
    run=_run,
    simulate=_simulate,
)
