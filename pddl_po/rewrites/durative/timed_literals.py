"""Write the timed literals of each atom or fluent as a chain of actions."""

from pddl_po.core.numbers import number_text
from pddl_po.model.domain import Action
from pddl_po.model.formulas import And, Fact, Formula, Not
from pddl_po.model.mentions import ground_mentions, mentioned_in
from pddl_po.model.problem import Problem, TimedLiteral
from pddl_po.rewrites.builder import ProblemBuilder, simple_effect

# A made-up atom. Each of its timed literals is also the domain's action of that `action_name`.
STRIKE = "the clock strikes"
# Before the name of a made-up atom, it names one that a timed literal ends when that is due.
DEADLINE = "time is left until "


def action_name(timed: TimedLiteral) -> str:
    return f"at {number_text(timed.time)} {timed.text}"


def chains(problem: Problem) -> dict[tuple[Fact, bool], list[TimedLiteral]]:
    """Return the timed literals in their order: by subject, and by whether that is a fluent."""
    found: dict[tuple[Fact, bool], list[TimedLiteral]] = {}
    for timed in sorted(problem.timed_literals):
        found.setdefault((timed.fact, bool(timed.operator)), []).append(timed)
    return found


def add_timed_literals(plain: ProblemBuilder) -> dict[str, TimedLiteral]:
    """Add a chain of actions for each atom or fluent, and return their literals by name."""
    temporal = plain.original
    mentions = ground_mentions(list(mentioned_in(temporal.goal)), {}, temporal)
    in_goal = {(fact, kind == "fluent") for kind, fact in mentions}
    named, goals = {}, [plain.goal]
    for (fact, is_fluent), chain in chains(temporal).items():
        first = " ".join(("untimed value" if is_fluent else "untimed", *fact))
        is_next = plain.predicate(first)
        plain.init[is_next.words] = 0
        names = list(map(action_name, chain))
        passed = [plain.predicate(f"passed {name}") for name in names]
        adds_up = any(timed.operator == "increase" for timed in chain)
        # An increase fails unless some step has given its fluent a value by then.
        if must_pass := (fact, is_fluent) in in_goal or (adds_up and fact not in temporal.values):
            goals.append(passed[-1])
        for name, timed, now in zip(names, chain, passed, strict=True):
            needs: list[Formula] = [is_next]
            effects = [timed.effect, simple_effect([now], [is_next])]
            if own := temporal.domain.actions.get(name):
                needs, effects = [*needs, own.precondition], [*effects, *own.effects]
            elif must_pass and not adds_up:
                # The last may skip the rest, so that a long chain makes no long path.
                needs = [*needs * (timed is not chain[-1]), Not(passed[-1], 0)]
            plain.actions[name] = Action(name, (), And(tuple(needs), 0), tuple(effects), 0)
            named[name], is_next = timed, now
    plain.goal = And(tuple(goals), plain.goal.at)
    return named
