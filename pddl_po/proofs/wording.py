"""Put the causes of a proof into words, on the user's clock.

Each kind of cause has a phrase. `{field}` shows a field of the cause, or something that follows
from the fields; `{field:one|several}` chooses a word by how many the field holds.
"""

import re
from collections.abc import Iterable, Iterator, Sequence
from math import inf

from pddl_po.core.errors import NoPlanError
from pddl_po.core.numbers import Number, number_text
from pddl_po.model.causes import END, OVER_ALL, START, Cause, Span
from pddl_po.model.formulas import (
    Atom,
    Fact,
    Formula,
    Not,
    Operation,
    expression_text,
    fact_text,
)
from pddl_po.model.ground_conditions import asks_for_value, atom_of, facts_in, written_text
from pddl_po.model.problem import Past, Problem
from pddl_po.pddl.checks.typed_lists import Declaration

MOST_LISTED = 3
_SHOWN_JOBS = 10
_SHOWN_LINKS = 8  # at most, of which half are from each end of a chain
_SHOWN_OPERANDS = 8

PHRASES = {
    # The chain from a goal back to a root cause.
    "goal": "the goal {needs}{reason}",
    "metric": "the metric {needs}{reason}",
    "link": "{conditions} comes from {step}, which {needs}{reason}",
    "conditional link": "{conditions} comes from {step}, but only when {need} holds{reason}",
    "derivation": "{conditions} is derived from {need}{reason}",
    "last link": "{conditions} comes from {step}",
    "false premise": ", as {conditions} is never true",
    "true premise": ", as {conditions} is always true",
    "other goals": "also out of reach: {conditions}",
    "metric's value": "a value for the metric",
    # A goal that is out of reach even without deletes.
    "out of reach": "the goal cannot be reached, even if nothing were ever deleted",
    "impossible goal": "the goal needs {need}, which is never so",
    "never true": "{conditions} is never true",
    "missing atoms": "{conditions} {conditions:is|are} never true: "
    "{conditions:is it|are they} missing from :init?",
    "missing values": "{facts} {conditions:has|have} no value: "
    "{conditions:is it|are they} missing from :init?",
    "missing effect": "{conditions} is never true: is it missing from :init, or from an effect?",
    "blocking atoms": "{conditions} {conditions:is|are} never true, as :init has {facts}: "
    "should {conditions:it|they} be taken out?",
    "lost in a run": "{conditions} cannot be had from here{origins}",
    "range": "{range}",
    "no assignment": "a missing value is not 0, and no action that can run assigns {facts}",
    "no rule": "no rule derives {facts}",
    "no achiever": "no action {adds} {facts}",
    "no achiever runs": "no action that can run {adds} {facts}",
    "needs itself": "{conditions} comes from {step}, which needs that itself",
    "ring": "{goals} wait for each other in a ring",
    "no way into the ring": "one of these needs must go, unless :init is to have one of them",
    "missing read": "{fails} where it reads {facts}",
    "zero divisor": "{fails} where it divides by 0: {conditions} is never true",
    # Slips that may lie behind a proof.
    "no init": "the problem has no :init, so nothing is true at first",
    "empty type": "{actions} would, but no object is of type {name}",
    "unused predicate": ":init has no atom of `{name}` at all",
    "reversed atom": ":init has {conditions}: is it meant both ways, or the other way?",
    "not in init": ":init does not have {conditions}",
    "doubtful type": "{declaration}",
    "doubtful action": "{conditions} {conditions:is|are} never true: is there a slip in {actions}?",
    "doubtful actions": "the goal is out of reach: is there a slip in {actions}?",
    "doubtful atom": "the goal is out of reach: are the arguments of {need} in the right order?",
    "other atom": "there is a plan if {name} has {conditions} in place of {need}",
    "other need": "there is a plan if {actions} needs {conditions} in place of {need}, on {name}",
    "other effect": "there is a plan if {actions} has the effect {conditions} "
    "in place of {need}, on {name}",
    "exchange": "there is a plan if {actions} deletes {need} and adds {conditions}, on {name}",
    "way back": "there is a plan if :init also has {conditions}, the way back",
    "one more delete": "there is a plan if {actions} also deletes {need}, on {name}",
    "one more add": "there is a plan if {actions} also adds {need}, on {name}",
    "no effect": "{actions} {actions:has|have} no effect: is one missing?",
    # What the user has ruled out or asked for.
    "chosen steps": "there is none {conditions}",
    "whatever the steps": "the steps that you forbid or force are not to blame",
    "without a step": "without a step {step}",
    "with a step": "with a step {step}",
    "ruled out": "{step} is ruled out",
    "ruled-out link": "{conditions} comes from {step}, which is ruled out",
    "forced link": "{step} {needs}{reason}",
    "never runs": "no step {conditions} can ever run",
    # What searches of variants have shown.
    "goals conflict": "the goals {goals} cannot be reached together, though any fewer can",
    "lone goal": "the goal {conditions} cannot be reached, even by itself",
    "goal then lost": "the goal {conditions} cannot then be reached",
    "no goal helps": "there is none even if all goals are given up",
    "without deadlines": "without the {parts:deadline|deadlines} {conditions}, {reason}",
    "plan ends": "a plan ends at {time}",
    "plan has steps": "a plan has {count} {number:step|steps}",
    "short without deadlines": "even without the deadlines, {reason}",
    "none without deadlines": "even without the deadlines, there is no plan",
    # Mutexes, and the proof by counting.
    "exclusive goals": "the goals {conditions} exclude each other in every state",
    "contradictory goal": "every way to the goal {conditions} "
    "needs conditions that exclude each other",
    "exclusive needs": "{step} needs {conditions}, which are never true together",
    "shortage": "there is not enough of {conditions}: "
    "the goals need at least {number}, and only {available} can be had",
    "unusable rest": "at first {values}, but no step can use the rest",
    "mixed shortage": "the goals need more steps than can be taken, "
    "as {actions} {actions:uses|use} up {conditions}",
    "unbalanced counts": "the goals cannot all be met, however often each step is taken",
    "counted goals": "this counts the {conditions:goal|goals} {conditions}",
    "consumers": "{actions} {actions:uses|use} up {conditions}",
    "atoms": "{conditions}{reason}",
    "amount": "{expression}{reason}",
    "capacity": "the spare capacity in {expression}{reason}",
    "weight": " (worth {number})",
    # A search that has run out.
    "no state left": "the search exhausted {count} {number:state|states}, "
    "and none leads to the goal",
    "no branch left": "every branch of {name}'s search tree is a dead end "
    "({count} plans were generated)",
    "pruned": "it left out {count} ground {number:action|actions} that no plan can use",
    "nearest state": "in the state nearest to the goal, {step} needs {need}, but {values}",
    "nearest state lacks a value": "in the state nearest to the goal, "
    "{reader} needs a value, but {values}",
    "no order": "no order of starts and ends reaches the goal, whatever their times",
    "undone in the end": "the goal {conditions} never holds "
    "once all steps have ended and all timed literals have happened",
    # A step that does not fit into time.
    "unset duration": "the duration of {step} reads {expression}, which has no value{ask}",
    "undefined duration": "the duration of {step} divides by zero in {expression}{reason}",
    "negative duration": "the duration of {step} is negative: it is {expression}{reason}",
    "negative bound": "the duration of {step} is negative: it is at most {expression}{reason}",
    "by values": ", as {values}",
    "crossed bounds": "the duration of {step} must be at least {bound}, but {reason}",
    "upper bound": "at most {bound}",
    "too long": "{step} {lasts} and needs {need}, but that holds {reason}",
    "only window": "only from {time} to {until}",
    "widest window": "at best from {time} to {until}",
    "during a step": "only while a step such as {step} runs, for at most {number}",
    "too late": "{step} cannot {happen} before {time}, but needs {need}, "
    "which ends at {until}{reason}",
    "start waits": "\nit waits for {need} until {time}",
    "end waits": "\nit {lasts}, and waits for {need} until {time}",
    "epsilon": "that leaves no room for epsilon: "
    "a start or an end must be {number} apart from any change to what it tests",
    "timed increase": "the timed literal at {time} changes {facts}, which has no value{ask}",
    # Steps that each fit into time, but not all together.
    "overload": "{jobs} cannot all fit between {time} and {until}\n{reason}",
    "overloaded step": "{jobs} cannot all fit inside {step}, "
    "which runs only once, for at most {number}\n{reason}",
    "only step": "{step}",
    "any step": "a step for {need}",
    "one at a time": "they need {conditions} one at a time, for {number} in all",
    "some at a time": "they share {conditions}, at most {available} at a time, "
    "and last {number} in all{reason}",
    "shared amount": "they share {available} of {conditions}, "
    "and their amounts times their durations come to {number}{reason}",
    "least time": ", which takes at least {number}",
    # Constraints.
    "goal conflicts": "no plan reaches the goal and keeps the {parts:constraint|constraints} "
    "{conditions}",
    "constraints conflict": "whatever the goal, no plan keeps the {parts:constraint|constraints} "
    "{conditions}",
    "as a goal": "even with its condition as the only goal, there is no plan",
    "broken at first": "the initial state already breaks the constraint {conditions}",
    "cannot be kept": "no plan keeps the constraint {conditions}: {reason}",
    "not before": "{conditions} cannot be true before {time}",
    "no order keeps": "no order of starts and ends reaches the goal "
    "and keeps the {parts:constraint|constraints} {conditions}, whatever their times",
    "due dates": "this counts the {parts:constraint|constraints} {conditions}",
    "counted as goals": "this counts as a goal what the last state needs for {conditions}",
    "as written": "{name}",
    # A need that is never met in time, and the reasons for that.
    "unmet need": "{step} needs {need}, but {reason}",
    "no way": "that is never true",
    "circle": "the steps that would make that true wait for each other",
    "own end": "only its own end can make that true",
    "own start": "its own start makes that false",
    "own start, for good": "its own start makes that false, and nothing can make it true again",
    "own start, until it ends": "its own start makes that false, "
    "and no timed literal makes it true again while it runs",
    "opposite at end": "it needs the opposite at its end",
    "opposite at start": "it needs the opposite at its start, which does not change that",
    "taken back": "{step} makes that true only until its own end",
    "timed literal": "the timed literal at {time} makes that false, "
    "and no step can make it true afterwards",
    "no value": "it has none{ask}",
    "never so": "that is never so",
    "values": "{values}",
    "values after start": "after its own start {values}",
    "values after start, for good": "after its own start {values}, and nothing can mend that",
    "values after literal": "after the timed literal at {time} {values}, and no step can mend that",
    "timed values": "the timed values never allow that",
}
_MOMENTS = {"": "", START: " at its start", OVER_ALL: " over all", END: " at its end"}
# For one value, two bounds, a lower and an upper one: at some moment, and in every state.
_AT_A_MOMENT = "is {0}", "is from {0} to {1}", "is at least {0}", "is at most {1}"
_ALWAYS = "is always {0}", "stays between {0} and {1}", "is never below {0}", "is never above {1}"


def no_plan(causes: Sequence[Cause], problem: Problem) -> NoPlanError:
    return NoPlanError(explanation(causes, problem), causes)


def explanation(causes: Iterable[Cause], problem: Problem) -> str:
    """Write one statement a line, and none twice."""
    lines = (line for cause in causes for line in _lines(cause, problem.past))
    return "\n".join(dict.fromkeys(lines))


def listed(items: Iterable[str], most: int = MOST_LISTED) -> str:
    texts = list(items)
    if len(texts) > most:
        texts = [*texts[:most], f"{len(texts) - most:,} more"]
    return f"{', '.join(texts[:-1])} and {texts[-1]}" if len(texts) > 1 else texts[0]


def _lines(cause: Cause, past: Past | None) -> list[str]:
    if cause.kind != "chain":
        return [_phrase(cause, past)]
    lines = [_phrase(link, past) for link in cause.parts]
    if len(lines) > _SHOWN_LINKS + 1:
        half = _SHOWN_LINKS // 2
        lines[half:-half] = [f"... {len(lines) - _SHOWN_LINKS:,} more links ..."]
    return lines


def _phrase(cause: Cause, past: Past | None) -> str:
    def fill(blank: re.Match[str]) -> str:
        name, _, forms = blank[1].partition(":")
        if not forms:
            return _field(name, cause, past)
        count = cause.number if name == "number" else len(getattr(cause, name))
        return forms.split("|")[count != 1]

    return re.sub(r"\{(.*?)\}", fill, PHRASES[cause.kind])


def _field(name: str, cause: Cause, past: Past | None) -> str:
    step, (shortest, longest) = cause.step and fact_text(cause.step), cause.duration
    match name:
        case "conditions" | "jobs" | "goals":
            parts = (_phrase(part, past) for part in cause.parts)
            texts = dict.fromkeys([*map(_condition_text, cause.conditions), *parts])
            return listed(texts, MOST_LISTED if name == "conditions" else _SHOWN_JOBS)
        case "facts":
            return listed(map(fact_text, facts_in(*cause.conditions)))
        case "origins":
            known = past.origins if past else {}
            origins = [known[fact] for fact in facts_in(*cause.conditions) if fact in known]
            return f": {listed(origins)}" if origins else ""
        case "step":
            return step or "the goal"
        case "reader":
            return step or "the goal or the metric"
        case "fails":
            return f"{step} cannot run" if step else "the goal fails"
        case "need":
            return _condition_text(cause.need) + _MOMENTS[cause.moment]
        case "needs" if asks_for_value(cause.need):
            return f"reads {fact_text(facts_in(cause.need)[0])}"
        case "needs":
            return f"needs {_condition_text(cause.need)}"
        case "adds":
            return "deletes" if isinstance(cause.conditions[0], Not) else "adds"
        case "happen":
            return {"": "happen", START: "start"}.get(cause.moment, "end")
        case "lasts":
            return f"lasts {'at least ' * (shortest < longest)}{_number(shortest)}"
        case "time" | "until":
            return _number((past.now if past else 0) + getattr(cause, name))
        case "number" | "available":
            return _number(getattr(cause, name))
        case "count":
            return f"{cause.number:,}"
        case "expression":
            return expression_text(cause.expression, {})
        case "bound" if isinstance(cause.expression, (Atom, Operation)):
            return f"{_number(cause.number)} by {expression_text(cause.expression, {})}"
        case "bound":
            return _number(cause.number)
        case "values" | "range":
            phrases = _AT_A_MOMENT if name == "values" else _ALWAYS
            return " and ".join(_value_texts(cause.values, phrases))
        case "actions":
            return listed(f"`{action}`" for action in cause.actions)
        case "name":
            return cause.name
        case "declaration" if cause.declaration:
            return Declaration(*cause.declaration).question()
        case "reason":
            return _phrase(cause.reason, past) if cause.reason else ""
        case "ask":  # which is pointless once a run has moved on from :init
            return "" if past else ": is it missing from :init?"
    raise KeyError(name)


def _condition_text(condition: Formula) -> str:
    return written_text(condition, _SHOWN_OPERANDS)


def _value_texts(
    values: Iterable[tuple[Fact, Span | None]], phrases: Sequence[str]
) -> Iterator[str]:
    exactly, between, at_least, at_most = phrases
    for fluent, span in values:
        text = "has no value"
        if span:
            low, high = span
            text = at_most if low == -inf else at_least if high == inf else between
            text = (exactly if low == high else text).format(*map(_number, span))
        yield f"{expression_text(atom_of(fluent), {})} {text}"


def _number(number: "Number | float") -> str:
    return str(number) if isinstance(number, float) else number_text(number)
