"""Build and check a problem from its sections."""

from pddl_po.core.diagnostics import Report, Source, did_you_mean
from pddl_po.model.causes import END
from pddl_po.model.domain import Domain
from pddl_po.model.formulas import TRUE, And, Formula, compared_fluents, conjuncts
from pddl_po.model.names import TOTAL_COST, TOTAL_TIME
from pddl_po.model.problem import Metric, Problem
from pddl_po.pddl.checks.actions import check_condition
from pddl_po.pddl.checks.domains import check_keywords, split_preferences
from pddl_po.pddl.checks.expressions import ExpressionReader, check_clock
from pddl_po.pddl.checks.initial_state import read_init
from pddl_po.pddl.checks.scope import Scope
from pddl_po.pddl.checks.usage import Usage
from pddl_po.pddl.syntax.builder import Definition, Section
from pddl_po.pddl.syntax.lark_parser import Word
from pddl_po.pddl.vocabulary import PROBLEM_SECTIONS


def build_problem(
    definition: Definition, source: Source, domain: Domain, usage: Usage, report: Report
) -> Problem:
    objects = dict(domain.constants)
    scope = Scope(source, domain, objects, usage, report)
    usage.unreadable |= check_keywords(scope, definition.sections, PROBLEM_SECTIONS, "a problem")
    for name in definition.items(":domain"):
        if domain.name and name.text != domain.name:
            message = f"the problem is for `{name.text}`, but the domain is `{domain.name}`"
            scope.warn("domain-name", name.at, message, "other tools may refuse this")
    for keyword in (":domain", ":init"):
        if not definition.find(keyword) and keyword not in usage.unreadable:
            message = f"the problem has no `{keyword}`"
            scope.warn("missing-optional", definition.name.at, message, "other tools need one")
    scope.declare_objects(definition.items(":objects"))
    init, values, timed = read_init(scope, conjuncts(And(tuple(definition.items(":init")), 0)))
    problem = Problem(
        name=definition.name.text,
        source=source,
        domain=domain,
        objects=objects,
        init=init,
        values=values,
        timed_literals={},
        goal_source=source,
        has_init=bool(definition.find(":init")),
    ).with_timed_literals(timed)
    scope.domain = domain = problem.domain
    stated: Formula = TRUE
    constraints, preferences = domain.constraints, domain.preferences
    goal, sections = _only(scope, definition, ":goal"), definition.find(":constraints")
    if goal and goal.items:
        hard_goal, soft_goals = split_preferences(scope, goal.items[0], {}, END)
        stated, preferences = check_condition(scope, hard_goal, {}), preferences + soft_goals
    elif not (sections or constraints or preferences):
        _report_no_goal(scope, definition, goal)
    if sections:
        from pddl_po.pddl.checks.constraints import read_constraints

        hard, soft = read_constraints(scope, sections)
        constraints, preferences = constraints + hard, preferences + soft
    if metric := _only(scope, definition, ":metric"):
        problem = problem.changed(metric=_read_metric(scope, metric))
    elif ":metric" not in usage.unreadable and (
        TOTAL_COST in domain.changing_functions and TOTAL_COST not in problem.functions_read
    ):
        effect = "only time counts" if problem.is_temporal else "each step costs 1"
        message = f"the actions have costs, but the problem has no metric, so {effect}"
        hint = "add `(:metric minimize (total-cost))`"
        scope.warn("no-metric", definition.name.at, message, hint)
    problem = problem.changed(constraints=constraints).with_preferences(preferences)
    if TOTAL_TIME in domain.functions and ":init" not in usage.unreadable:
        check_clock(problem, domain.fluents_read, domain.source, report)
        check_clock(problem, compared_fluents(stated), source, report)
        for part in problem.all_constraints:
            check_clock(problem, part.fluents(), part.source, report)
    return problem.with_goal(stated)


def _report_no_goal(scope: Scope, definition: Definition, empty: Section | None) -> None:
    if empty:
        scope.error("missing-section", empty.at, "the goal is empty", "write `(and)` for no goal")
    elif ":goal" not in scope.usage.unreadable and not definition.find(":htn"):
        message = "the problem has no `:goal`"
        scope.error("missing-section", definition.name.at, message, "add `(:goal (and ...))`")


def _only(scope: Scope, definition: Definition, keyword: str) -> Section | None:
    sections = [section for section in definition.find(keyword) if not section.broken]
    for extra in sections[1:]:
        scope.error("duplicate", extra.at, f"the problem has a second `{keyword}`", "keep one")
    return sections[0] if sections else None


def _read_metric(scope: Scope, metric: Section) -> Metric | None:
    direction, measure = metric.items
    if direction.text not in ("minimize", "maximize"):
        message = f"`{direction.text}` is not a direction"
        hint = did_you_mean(direction.text, ("minimize", "maximize"), "did you mean `minimize`?")
        scope.error("unknown-keyword", direction.at, message, hint)
        return None
    operand = measure.text if isinstance(measure, Word) else measure
    expression = ExpressionReader(scope, {}, is_metric=True).expression(operand, metric.at)
    return Metric(expression, direction.text == "maximize", metric.at)
