"""A plan as a graph, in DOT and in Mermaid."""

from collections.abc import Collection, Iterator
from typing import NamedTuple

from pddl_po.core.numbers import number_text
from pddl_po.output.terminal import step_text
from pddl_po.output.text import printable
from pddl_po.plans.plan import Plan, Reason, Step

# Laying out long labelled edges takes Graphviz minutes. The other two are Mermaid's defaults.
_MAX_FULL_EDGES = 150
_MERMAID_EDGES = 500
_MERMAID_CHARACTERS = 50_000
_QUICK_DOT_EDGES = 2000


class Drawing(NamedTuple):
    text: str
    note: str | None  # what was left out
    warning: str | None  # why it may still not be drawn


class Arrow(NamedTuple):
    source: str
    target: str
    conditions: list[str]
    provides: bool


def _graph(plan: Plan) -> tuple[dict[str, str], list[Arrow], str | None]:
    """Return the nodes with their labels, the edges, and a note if some edges are left out."""
    steps = {_node(s.id): f"{s.id}: {step_text(plan, s)}{_span(s)}" for s in plan.steps}
    if plan.network is not None:
        return steps, list(_temporal_edges(plan)), None
    edges = list(_all_edges(plan))
    if len(edges) <= _MAX_FULL_EDGES:
        return {"init": "init", **steps, "goal": "goal"}, edges, None
    ordered = {(_node(first), _node(second)) for first, second in plan.orderings}
    kept = [edge for edge in edges if (edge.source, edge.target) in ordered]
    note = "the plan is large, so only the transitive reduction of its orderings is drawn"
    return steps, kept, f"{note}: {len(kept):,} of {len(edges):,} edges"


def _span(step: Step) -> str:
    if step.start is None:
        return ""
    return f" from {number_text(step.start)} to {number_text(step.start + (step.duration or 0))}"


def _temporal_edges(plan: Plan) -> Iterator[Arrow]:
    from pddl_po.output.timeline import waits_of
    from pddl_po.plans.temporal.plan import TemporalPlan

    assert isinstance(plan, TemporalPlan)
    for step, waits in waits_of(plan).items():
        for other, gap, when, _ in waits:
            if other is not None:
                yield _ordering_edge(other, step, plan._gap_reasons[gap], when)


def _all_edges(plan: Plan) -> Iterator[Arrow]:
    """Yield the causal links, then the orderings that no link accounts for."""
    linked: dict[tuple[int | str, int | str], list[str]] = {}
    for producer, consumer, condition in plan.links:
        if condition not in plan._explanation.static_conditions:  # they would crowd the drawing
            linked.setdefault((producer, consumer), []).append(condition)
    for (source, target), conditions in linked.items():
        yield Arrow(_node(source), _node(target), conditions, True)
    for (first, second), reasons in plan.reasons.items():
        if (first, second) not in linked:
            yield _ordering_edge(first, second, reasons)


def _ordering_edge(first: int, second: int, reasons: Collection[Reason], *heading: str) -> Arrow:
    """An ordering may provide something without a link, as a number has no one producer."""
    conditions = dict.fromkeys(reason.condition for reason in reasons)
    provides = any(reason.kind == "provides" for reason in reasons)
    return Arrow(_node(first), _node(second), [*heading, *conditions], provides)


def _node(end: int | str) -> str:
    return f"s{end}" if isinstance(end, int) else end


def dot_string(*lines: str) -> str:
    """Quote lines of text as a DOT label. Graphviz also decodes entities, even in quotes."""
    escaped = (
        printable(line).replace("\\", "\\\\").replace('"', '\\"').replace("&", "&amp;")
        for line in lines
    )
    return '"' + "\\n".join(escaped) + '"'


def dot_drawing(plan: Plan) -> Drawing:
    nodes, edges, note = _graph(plan)
    lines = [
        "digraph plan {",
        '  node [shape=box, style=rounded, fontname="Helvetica"];',
        '  edge [fontname="Helvetica", fontsize=10];',
        *([f"  // {note}"] if note else []),
    ]
    for node, label in nodes.items():
        shape = ", shape=ellipse" if node in ("init", "goal") else ""
        lines.append(f"  {node} [label={dot_string(label)}{shape}];")
    for source, target, conditions, provides in edges:
        style = "" if provides else ', style=dashed, color="#b45309", fontcolor="#b45309"'
        lines.append(f"  {source} -> {target} [label={dot_string(*conditions)}{style}];")
    warning = None
    if len(edges) > _QUICK_DOT_EDGES:
        warning = f"Graphviz may take minutes over {len(edges):,} edges; try `--format html`"
    return Drawing("\n".join([*lines, "}\n"]), note, warning)


def _mermaid_string(*lines: str) -> str:
    def escaped(line: str) -> str:
        return "".join(c if c.isalnum() or c in " -():" else f"#{ord(c)};" for c in printable(line))

    return '"' + "<br>".join(map(escaped, lines)) + '"'


def mermaid_drawing(plan: Plan) -> Drawing:
    nodes, edges, note = _graph(plan)
    lines = ["flowchart TD", *([f"  %% {note}"] if note else [])]
    for node, label in nodes.items():
        text = _mermaid_string(label)
        lines.append(f"  {node}([{text}])" if node in ("init", "goal") else f"  {node}[{text}]")
    for source, target, conditions, provides in edges:
        label = f"|{_mermaid_string(*conditions)}|" if conditions else ""
        lines.append(f"  {source} {'-->' if provides else '-.->'}{label} {target}")
    text, warning = "\n".join([*lines, ""]), None
    if len(edges) > _MERMAID_EDGES or len(text) > _MERMAID_CHARACTERS:
        warning = (
            f"Mermaid refuses more than {_MERMAID_EDGES} edges or {_MERMAID_CHARACTERS:,} "
            f"characters, and this has {len(edges):,} and {len(text):,}; "
            "raise its `maxEdges` and `maxTextSize`, or use `--format html`"
        )
    return Drawing(text, note, warning)
