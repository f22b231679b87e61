"""A plan as one self-contained web page. The files in page/ hold its markup, style and script."""

import json
import re
from html import escape
from pathlib import Path
from typing import Any

from pddl_po.output.concessions import concessions
from pddl_po.output.lanes import lanes_of, length_of
from pddl_po.output.page_model import page_model
from pddl_po.output.records import json_number, plan_record
from pddl_po.output.terminal import (
    change_summary,
    empty_plan_text,
    reason_text,
    shape_text,
    size_text,
)
from pddl_po.output.text import printable
from pddl_po.output.timeline import waits_of
from pddl_po.plans.counting import quick_work
from pddl_po.plans.plan import Plan
from pddl_po.plans.temporal.network import ORIGIN, is_start, step_at
from pddl_po.plans.temporal.plan import TemporalPlan


def _read(name: str) -> str:
    return Path(__file__).with_name("page").joinpath(name).read_text("utf-8")


def page_text(plan: Plan, lane_type: str | None = None) -> str:
    if isinstance(plan, TemporalPlan):
        record, view = _schedule_data(plan), "gantt.js"
    else:
        record, view = _order_data(plan), "graph.js"
    scripts = ["state.js", "panels.js", view]
    if lane_type is not None:
        record["lanes"] = _lane_data(plan, lane_type)
        scripts.append("lanes.js")
    if (changes := plan._changes) is not None:
        record["changes"] = {"summary": change_summary(changes), "causes": changes.causes}
        scripts.append("changes.js")
    if plan._gives_up:
        record["concessions"] = list(concessions(plan._shortfall, plan.violated, in_full=True))
        scripts.append("concessions.js")
    record["ifEmpty"] = empty_plan_text(plan)
    data = json.dumps({**plan_record(plan), **record}, separators=(",", ":"), default=json_number)
    parts = {
        "TITLE": escape(printable(plan._semantics.problem.name)),
        "STYLE": _read("plan.css"),
        "SCRIPT": "".join(map(_read, scripts)),
        "DATA": data.replace("<", "\\u003c"),  # so that no name can end the script element
    }
    return re.sub(r"@([A-Z]+)@", lambda slot: parts[slot[1]], _read("plan.html"))


def notebook_frame(plan: Plan) -> str:
    style = "width:100%;height:600px;border:1px solid #ccc"
    page = escape(page_text(plan))
    return f'<iframe title="Plan" sandbox="allow-scripts" style="{style}" srcdoc="{page}"></iframe>'


def _lane_data(plan: Plan, kind: str) -> dict[str, Any]:
    lanes = [{"name": x.name, "share": x.share, "spans": x.spans} for x in lanes_of(plan, kind)]
    return {"kind": kind, "length": length_of(plan), "lanes": lanes}


def _order_data(plan: Plan) -> dict[str, Any]:
    count = plan.count_linearizations(quick_work(len(plan.steps)))
    steps = [plan._semantics.step((step.action, *step.args)) for step in plan.steps]
    return {
        "summary": f"{size_text(plan)}, {shape_text(plan, count)}",
        "stages": [[step.id for step in stage] for stage in plan.stages],
        "why": [
            "it " * bool(reasons) + reason_text(plan, *pair)
            for pair, reasons in plan.reasons.items()
        ],
        "model": page_model(plan._semantics, steps),
    }


def _schedule_data(plan: TemporalPlan) -> dict[str, Any]:
    happenings = [entry for entry in plan._happenings if entry[0] <= plan.makespan]
    return {
        "summary": size_text(plan),
        "makespan": json_number(plan.makespan),
        "waits": [
            [
                {
                    "other": other,
                    "fromStart": is_start(gap.first),
                    "toStart": is_start(gap.second),
                    "when": when,
                    "why": why,
                }
                for other, gap, when, why in waits
            ]
            for waits in waits_of(plan).values()
        ],
        "happenings": [
            {
                "time": json_number(time),
                "step": None if point == ORIGIN else step_at(point) + 1,
                "isStart": is_start(point),
            }
            for time, point, _ in happenings
        ],
        "model": page_model(plan._semantics, [snap for _, _, snap in happenings]),
    }
