"""Say why a word of PDDL 3 cannot stand where it does, and what to write instead."""

import re

from pddl_po.core.diagnostics import best_of, did_you_mean, respellings, respelt
from pddl_po.model.constraints import OPERATORS
from pddl_po.model.formulas import Atom, Compound, Formula
from pddl_po.pddl import foreign_words
from pddl_po.pddl.checks.scope import Scope
from pddl_po.pddl.syntax.decoding import without_comments
from pddl_po.pddl.vocabulary import CONSTRAINT_HEADS, NUMERIC_HEADS, constraint_form


def report_misplaced(scope: Scope, form: Atom | Compound) -> None:
    """Report a preference, a count of violations or an operator, where none can stand."""
    head, _, at = form
    if head == "is-violated":
        hint = "weigh the preference there, as in `(:metric minimize (* 5 (is-violated name)))`"
        scope.error("misplaced", at, "only the metric can read `is-violated`", hint)
    elif head == "preference" and isinstance(form, Atom):
        message = "`preference` takes a formula in parentheses"
        scope.error("syntax", at, message, f"write `{constraint_form(head)}`")
    elif head == "preference":
        hint = (
            "it belongs in a goal, a precondition or `:constraints`, with only `and` and `forall` "
            "around it: move other connectives inside, as in `(preference name (imply ...))`"
        )
        scope.error("misplaced", at, "a preference cannot stand here", hint)
    elif scope.in_constraints:
        hint = "`sometime-after`, `sometime-before` and `always-within` relate two conditions"
        scope.report.unsupported(scope.source, at, "nested trajectory constraints", hint)
    else:
        written = constraint_form(head)
        hint = f"move it to `(:constraints {written})`, with its `preference` if it has one"
        message = f"`{head}` makes a trajectory constraint, which cannot stand here"
        scope.error("misplaced", at, message, hint)


def report_non_constraint(scope: Scope, form: Formula) -> None:
    """Report a form in `:constraints` that starts with no operator."""
    head = form[0] if isinstance(form, (Atom, Compound)) else ""
    is_condition = not head or head in scope.domain.predicates or head in NUMERIC_HEADS
    if isinstance(form, Compound) and head in ("at", "over"):
        hint = "write `(at end ...)`, `(always ...)`, `(within 5 ...)` or `(hold-during 5 8 ...)`"
        scope.error("bad-time", form.at, "a constraint cannot have this time specifier", hint)
    elif isinstance(form, (Atom, Compound)) and head in ("preference", "is-violated"):
        report_misplaced(scope, form)
    elif isinstance(form, Compound) and not is_condition:
        otherwise = f"expected {', '.join(OPERATORS)}"
        if head in foreign_words.CONSTRAINTS:
            hint = foreign_words.advice(foreign_words.CONSTRAINTS, head, otherwise)
        else:
            hint = best_of(*respellings(head, (*CONSTRAINT_HEADS, "and", "forall")), otherwise)
        scope.error("unknown-keyword", form.at, f"`{head}` is not an operator of constraints", hint)
    elif inner := _first_constraint(form):
        if inner.head == "preference":
            report_misplaced(scope, inner)
        else:
            construct = "constraints under `or`, `not`, `imply` and `exists`"
            hint = "move the connective inside, as in `(always (not ...))`"
            scope.report.unsupported(scope.source, form.at, construct, hint)
    else:
        hint = "write `(always ...)`, `(sometime ...)` or `(at end ...)` around it"
        scope.error("misplaced", form.at, "this condition does not say when it must hold", hint)


def _first_constraint(form: object) -> Compound | None:
    if isinstance(form, Compound):
        is_at_end = (form.head, form.operands[0]) == ("at", "end")
        return form if is_at_end or form.head in CONSTRAINT_HEADS else None
    parts = form if isinstance(form, tuple) else ()
    return next(filter(None, map(_first_constraint, parts)), None)


def report_count(scope: Scope, count: Atom | Compound) -> None:
    """Report an `is-violated` that names no preference."""
    if isinstance(count, Compound) or len(count.terms) != 1:
        hint = "write `(is-violated name)`, which counts all cases of a `forall` together"
        scope.error("wrong-arity", count.at, "`is-violated` takes the name of a preference", hint)
        return
    (name,) = count.terms
    if scope.report.is_news("preference", name) and not _is_in_faulty_text(scope, name):
        hint = did_you_mean(name, scope.usage.preferences, f"write `(preference {name} ...)`")
        message = f"no preference is named `{name}`"
        scope.error("unknown-preference", scope.offset(count, 0), message, hint)


def report_uncounted(scope: Scope, fluent: Atom) -> None:
    """Report a preference's name in the metric, alone or after another word than `is-violated`."""
    word, name = fluent.predicate, fluent.words[-1]
    hint = f"write `(is-violated {name})`"
    if not fluent.terms:
        scope.error("wrong-kind", fluent.at, f"`{name}` is a preference, not a number", hint)
    elif scope.report.is_news("function", word):
        message = f"`{word}` is not a declared function"
        hint = best_of(respelt(word, "is-violated"), hint)
        scope.error("unknown-function", scope.offset(fluent), message, hint)


def _is_in_faulty_text(scope: Scope, name: str) -> bool:
    """Tell whether the preference is there, but another error kept it from being read."""
    if not scope.report.error_count:
        return False
    pattern = re.compile(rf"(?i)\bpref\w*\s+{re.escape(name)}(?![^\s()])")
    texts = {scope.source.text, scope.domain.source.text}
    return any(pattern.search(without_comments(text)) for text in texts)
