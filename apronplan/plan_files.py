"""Writes a plan folder."""

import json
import tempfile
from pathlib import Path

from apronplan.planning import Plan
from apronplan.report import render_report
from shared.files import csv_text, write_text
from shared.problems import bad_input
from sp_agent.plans import HandlerPlan

FORMAT = 1
SCHEDULE_COLUMNS = ("flight", "task", "service", "handler", "start", "end")
ROUTE_COLUMNS = ("service", "team", "flight", "task", "start", "end", "replenish_before")
HANDLER_FILES = ("routes.csv", "summary.json")


def prepare_folder(folder: Path) -> None:
    """Fail before the planning, not after it."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError as error:
        raise bad_input(folder, f"cannot be written to ({error.strerror})", "Choose another --out") from None


def write_plan(plan: Plan, folder: Path) -> None:
    """Replace the plan in this folder, and leave any other file alone."""
    for stale in (path for name in HANDLER_FILES for path in folder.glob(f"handlers/*/{name}")):
        if stale.parent.name not in plan.handlers:
            stale.unlink()
    rows = (
        (t.flight, t.task, t.service or "", t.handler or "", t.start.isoformat(), t.end.isoformat())
        for t in plan.schedule.tasks
    )
    write_text(folder / "schedule.csv", csv_text(SCHEDULE_COLUMNS, rows))
    for name, handler in plan.handlers.items():
        _write_handler(handler, folder / "handlers" / name)
    write_text(folder / "report.html", render_report(plan))
    _write_json(folder / "summary.json", _summary(plan))


def _write_handler(plan: HandlerPlan, folder: Path) -> None:
    rows = (
        (d.service, d.team, d.flight, d.task, d.start.isoformat(), d.end.isoformat(), str(d.replenish_before).lower())
        for d in plan.duties
    )
    write_text(folder / "routes.csv", csv_text(ROUTE_COLUMNS, rows))
    figures = plan.model_dump(mode="json", include={"handler", "pools", "bytes_sent", "bytes_received"})
    _write_json(folder / "summary.json", {"format": FORMAT, **figures})


def _summary(plan: Plan) -> dict[str, object]:
    """The operator's view: nothing of any workforce."""
    published = plan.schedule.round
    return {
        "format": FORMAT,
        "scenario": plan.scenario.name,
        **plan.options.model_dump(exclude={"feedback"}),
        "robust": plan.robust,
        "rounds": len(plan.rounds),
        "published_round": published.number,
        "seconds": round(plan.seconds, 2),
        "tardiness": published.tardiness,
        **published.figures.flattened(),
        "solves": [{"round": r.number, **s.model_dump(exclude={"seconds"})} for r in plan.rounds for s in r.solves],
    }


def _write_json(path: Path, document: dict[str, object]) -> None:
    write_text(path, json.dumps(document, indent=2, ensure_ascii=False) + "\n")
