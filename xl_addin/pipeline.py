"""The one path from a workbook to its results, which every door leads to."""

import contextlib
import datetime as dt
import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from xl_addin import outputs
from xl_addin.report import stored, xlsx
from xl_addin.report.dossier import Cover, Dossier, date_words
from xl_addin.report.model import Report
from xl_addin.search.checkpoint import Checkpoint
from xl_addin.search.cluster import address
from xl_addin.search.cluster.use import using
from xl_addin.search.control import Control
from xl_addin.studies.base import Outcome
from xl_addin.studies.loading import Loaded
from xl_addin.studies.search_sheets import versions


@dataclass(frozen=True)
class Finished:
    outcome: Outcome
    data: Mapping[str, Any]  # what results.json holds
    paths: Mapping[str, Path]
    warnings: Sequence[str]
    sheets: Report  # with its maps drawn


def default_folder(workbook: Path, *, search: bool) -> Path:
    return workbook.with_name(f"{workbook.stem}_{'results' if search else 'simulation'}")


def execute(
    loaded: Loaded,
    workbook: Path | None,
    folder: Path,
    control: Control,
    *,
    search: bool,
    resume: bool = False,
    cluster: str | None = None,
) -> Finished:
    """``cluster`` comes from the user alone, and never from a workbook. By default their own settings decide."""
    scheduler, shared = address.chosen(cluster) if search else None, {}
    is_new = not folder.exists()
    outputs.prepare(folder, [*filter(None, [workbook]), *loaded.input_files])
    checkpoint, (cover, warnings) = Checkpoint(folder / outputs.CHECKPOINT, resume), loaded.cover()
    if resume and not checkpoint.path.exists():
        warnings.append(f"There is no checkpoint in {folder.name} to resume from, so the run began afresh.")
    try:
        if search:
            loaded.limit(control)
            with using(scheduler, _needed_versions, control) as connection:
                outcome = loaded.kind.run(loaded.study, control, checkpoint)
            if connection:
                warnings += connection.warnings
                shared["cluster"] = {"workers": len(connection.done_by), "tasks": sum(connection.done_by.values())}
        else:
            outcome = loaded.kind.simulate(loaded.study, control)
    except BaseException:
        if is_new:
            with contextlib.suppress(OSError):  # It stays if it holds a checkpoint.
                folder.rmdir()
        raise

    control.report("Writing the results", 0, 1)
    sheets, today = _sheets(outcome.report, cover), date_words(dt.date.today())
    dossier = Dossier(
        loaded.kind.name,
        today,
        outcome.findings,
        outcome.warnings,
        outcome.notes,
        outcome.report,
        loaded.tables(),
        outcome.front,
        cover,
    )
    kept = outputs.as_json({"run": stored.to_data(dossier)}, indent=None)
    paths, in_use = outputs.write(folder, {**outcome.files, outputs.SHEETS: xlsx.render(sheets), outputs.DOSSIER: kept})
    warnings += [*outcome.warnings, *in_use]
    figures = outputs.as_json(
        {
            "study": loaded.kind.name,
            "status": outcome.status,
            "verdict": outcome.verdict,
            "evaluations": control.evaluations,
            "seconds": round(control.seconds, 3),
            **outcome.figures,
            **shared,
            "warnings": warnings,
            "notes": list(outcome.notes),
            "versions": versions(),
        }
    )
    last, in_use = outputs.write(folder, {outputs.FIGURES: figures})
    return Finished(outcome, json.loads(figures), paths | last, [*warnings, *in_use], sheets)


def _needed_versions() -> dict[str, str]:
    """What a cluster's workers must have too, if the answer is not to depend on them."""
    found = versions()
    return found | {"Python": found["Python"].rpartition(".")[0]}


def _sheets(report: Report, cover: Cover) -> Report:
    if report.network is not None:
        from xl_addin.report.drawing.maps import pictured

        report = pictured(report)
    subtitle = ". ".join(filter(None, [cover.project, cover.author, report.subtitle]))
    return replace(report, subtitle=subtitle, paper=cover.paper or "A4")
