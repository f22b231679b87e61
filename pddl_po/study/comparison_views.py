"""Search trees side by side: as a table, as JSON, and as a drawing like Figure 5."""

from collections.abc import Iterator
from itertools import accumulate
from typing import Any

from pddl_po.core.diagnostics import counted
from pddl_po.model.formulas import fact_text
from pddl_po.output.graphs import dot_string
from pddl_po.output.text import Line, table, wrapped
from pddl_po.plan_space.partial_plan import FINAL, PartialPlan
from pddl_po.plans.order import Order
from pddl_po.study.comparison import TreeComparison

MAX_DRAWN_PLANS = 600


def _step_texts(plan: PartialPlan) -> list[str]:
    calls = (plan.library.task.call(step.operator) for step in plan.steps[1:])
    return [f"{number} {fact_text(call)}" for number, call in enumerate(calls, 1)]


def _orderings(plan: PartialPlan) -> list[tuple[int, int]]:
    order = Order.from_pairs(plan.length, plan.pairs())
    return sorted(
        (plan.sequence[first], plan.sequence[second]) for first, second in order.reduction()
    )


def _orderings_text(plan: PartialPlan) -> str:
    if plan.before is None:
        return "<".join(str(step) for step in plan.sequence if step != FINAL)
    return ", ".join(f"{first}<{second}" for first, second in _orderings(plan)) or "unordered"


def comparison_record(comparison: TreeComparison) -> dict[str, Any]:
    trees, overlap, duplicate = comparison.trees, comparison.overlap, comparison.duplicate
    return {
        "depth": comparison.depth,
        "plans_per_depth": {name: tree.plans_per_depth for name, tree in trees.items()},
        "solutions_per_depth": {name: tree.solutions for name, tree in trees.items()},
        "solution_density": {name: tree.solution_density for name, tree in trees.items()},
        "seconds_per_plan": {name: tree.seconds_per_plan for name, tree in trees.items()},
        "mappings": [
            {
                "from": partial,
                "to": total,
                "totality": mapping.is_total,
                "disjointness": mapping.is_disjoint,
                "onto": mapping.is_onto,
                "largest_image": mapping.largest_image,
            }
            for (partial, total), mapping in comparison.mappings.items()
        ],
        "overlap": overlap
        and {
            "depth": overlap.depth,
            "steps": _step_texts(overlap.plans[0]),
            "orderings": [_orderings(plan) for plan in overlap.plans],
            "shared": overlap.shared,
        },
        "duplicate": duplicate
        and {
            "depth": duplicate.depth,
            **_plan_record(duplicate.plan),
            "parents": [_plan_record(parent) for parent in duplicate.parents],
        },
    }


def _plan_record(plan: PartialPlan) -> dict[str, Any]:
    return {"steps": _step_texts(plan), "orderings": _orderings(plan)}


def comparison_lines(comparison: TreeComparison, width: int) -> Iterator[Line]:
    trees = comparison.trees.values()
    rows = [
        [str(depth), *(f"{len(tree.levels[depth]):,}" for tree in trees)]
        for depth in range(comparison.depth + 1)
    ]
    rows += [
        ["all plans", *(f"{sum(tree.plans_per_depth):,}" for tree in trees)],
        ["solutions", *(f"{sum(tree.solutions):,}" for tree in trees)],
        ["solution density", *(f"{tree.solution_density:.3g}" for tree in trees)],
        ["microseconds a plan", *(f"{tree.seconds_per_plan * 1e6:.1f}" for tree in trees)],
    ]
    yield from table(
        "Plans in each search tree", ["depth", *map(str.upper, comparison.trees)], rows
    )
    for (partial, total), mapping in comparison.mappings.items():
        totality = "holds" if mapping.is_total else "FAILS"
        disjointness = "holds" if mapping.is_disjoint else "FAILS"
        text = f"totality {totality}, disjointness {disjointness}"
        text += f"; the largest image has {counted(mapping.largest_image, 'plan')}"
        yield []
        yield from wrapped([(f"L, {partial.upper()} to {total.upper()}: ", "bold")], text, width)
    if "mt" in comparison.trees:
        yield []
        yield from _overlap_lines(comparison, width)


def _overlap_lines(comparison: TreeComparison, width: int) -> Iterator[Line]:
    if comparison.overlap is None:
        yield [("No two different MT plans were found that share a linearization.", "")]
    else:
        depth, (first, second), shared = comparison.overlap
        rows = {
            "one plan": _orderings_text(first),
            "another": _orderings_text(second),
            "shared": "<".join(map(str, shared)),
        }
        title = f"Two MT plans at depth {depth} share a linearization"
        yield from _plan_lines(title, first, rows, width)
    if comparison.duplicate is not None:
        depth, plan, (first, second) = comparison.duplicate
        rows = {"orderings": _orderings_text(plan), "from": _parent_text(first)}
        if first is second:
            rows["from"] += ", by two of its refinements"
        else:
            rows["and from"] = _parent_text(second)
        yield []
        yield from _plan_lines(f"MT reaches one plan twice at depth {depth}", plan, rows, width)


def _parent_text(parent: PartialPlan) -> str:
    return f"its first {counted(parent.length, 'step')}: {_orderings_text(parent)}"


def _plan_lines(title: str, plan: PartialPlan, rows: dict[str, str], width: int) -> Iterator[Line]:
    yield [(title, "bold")]
    for name, text in {"steps": ", ".join(_step_texts(plan)), **rows}.items():
        yield from wrapped([(f"  {name:<10}", "dim")], text, width)


def drawn_depth(comparison: TreeComparison) -> int:
    sizes = zip(*(tree.plans_per_depth for tree in comparison.trees.values()), strict=True)
    return sum(total <= MAX_DRAWN_PLANS for total in accumulate(map(sum, sizes))) - 1


def comparison_dot(comparison: TreeComparison) -> str:
    def node(name: str, depth: int, place: int) -> str:
        return f"{name.replace('-', '')}_{depth}_{place}"

    depths = range(drawn_depth(comparison) + 1)
    lines = [
        "digraph trees {",
        '  newrank=true; node [shape=box, fontname="Helvetica", fontsize=10];',
    ]
    for name, tree in comparison.trees.items():
        cluster = f"cluster_{name.replace('-', '')}"
        lines.append(f"  subgraph {cluster} {{ label={dot_string(name.upper())};")
        for depth in depths:
            for place, plan in enumerate(tree.levels[depth]):
                newest = _step_texts(plan)[-1:]
                label = dot_string(*newest, _orderings_text(plan) if newest else "root")
                fill = ", style=filled, fillcolor=palegreen" if plan.is_solution else ""
                lines.append(f"    {node(name, depth, place)} [label={label}{fill}];")
                if depth:
                    parent = node(name, depth - 1, tree.parents[depth][place])
                    lines.append(f"    {parent} -> {node(name, depth, place)};")
        lines.append("  }")
    for (partial, total), mapping in comparison.mappings.items():
        lines += [
            f"  {node(partial, depth, owner)} -> {node(total, depth, place)}"
            " [style=dashed, color=blue, constraint=false];"
            for depth in depths
            for place, owners in enumerate(mapping.owners[depth])
            for owner in owners
        ]
    return "\n".join([*lines, "}\n"])
