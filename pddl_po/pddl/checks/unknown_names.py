"""Say what a keyword out of place, or a name that is not declared, may have been meant as."""

import re
from collections.abc import Collection
from string import digits

from pddl_po.core.diagnostics import adding, best_of, closest, respellings, respelt, rewriting
from pddl_po.core.fixes import alternatives_of, fixes_of, with_fixes
from pddl_po.model.domain import Signature, signature_of_use, signature_text
from pddl_po.model.formulas import Atom, Compound, fact_text, type_text
from pddl_po.model.hierarchy import ROOT
from pddl_po.model.names import DURATION, TOTAL_COST
from pddl_po.pddl import foreign_words
from pddl_po.pddl.checks.misplaced_constraints import report_misplaced
from pddl_po.pddl.checks.scope import Scope
from pddl_po.pddl.checks.typed_lists import AtomUse
from pddl_po.pddl.checks.usage import Variables
from pddl_po.pddl.foreign_words import advice
from pddl_po.pddl.syntax.builder import TERM
from pddl_po.pddl.vocabulary import (
    ASSIGNERS,
    COMPARATORS,
    CONNECTIVES,
    FIELDS,
    NUMBER,
    NUMERIC_HEADS,
    PDDL3_HEADS,
    SECTIONS,
    UNSUPPORTED_HEADS,
)

_LONGEST_ACTION = 20_000
_RESERVED = (*UNSUPPORTED_HEADS, *PDDL3_HEADS, *CONNECTIVES, *NUMERIC_HEADS)
_COUNTERPARTS = {
    ":objects": ":constants",
    ":constants": ":objects",
    ":precondition": ":condition",
    ":condition": ":precondition",
}
_ONLY_DURATIVE = "only a `:durative-action` takes time: it has `:duration` and `:condition`"
_OPERAND = r"[^\s(]+\s*([\d.]+|\([^()\n]{1,60}\))"


def report_keyword(
    scope: Scope, keyword: str, at: int, allowed: tuple[str, ...], owner: str
) -> tuple[str, ...]:
    """Report a keyword with a hint. Return the keywords whose content is thereby unknown."""
    meaning = foreign_words.KEYWORDS.get(keyword, keyword)
    if meaning not in allowed:
        meaning = _COUNTERPARTS.get(meaning, meaning)
    unknown: tuple[str, ...]
    if keyword in SECTIONS or keyword in FIELDS:
        code, message = "misplaced", f"`{keyword}` does not belong in {owner}"
        unknown, otherwise = (keyword,), ""
    else:
        code, message = "unknown-keyword", f"`{keyword}` is not a keyword of {owner}"
        unknown, otherwise = (), f"expected {', '.join(allowed)}"
        if meaning not in allowed and meaning != ":duration" and " " not in meaning:
            meaning = closest(keyword, allowed) or ""
    if meaning in allowed:
        hint, unknown = best_of(respelt(keyword, meaning), otherwise), unknown or (meaning,)
    elif meaning == ":duration" and ":effect" in allowed:
        hint, unknown = _ONLY_DURATIVE, (meaning,)
    elif " " in meaning:
        operand = re.compile(_OPERAND).match(scope.source.text, at)
        hint = meaning.format(operand=operand[1] if operand else "...")
        hint += ", at its start or its end" * (":duration" in allowed and "`:effect`" in hint)
    else:
        hint, unknown = otherwise, unknown or allowed
    scope.error(code, at, message, hint)
    return unknown


def report_misuse(
    scope: Scope, atom: Atom, signature: Signature | None, variables: Variables, is_function: bool
) -> bool:
    """Report an atom that fits no declaration, and tell whether its terms are worth a check."""
    if not is_function and _report_stray_value(scope, atom):
        return False
    if signature is None:
        _report_head(scope, atom, variables, is_function)
        if atom.predicate in _RESERVED or atom.predicate in scope.domain.functions:
            return False
    if "-" in atom.terms:
        at = scope.offset(atom, atom.terms.index("-"))
        scope.error("syntax", at, "a type does not belong here", "only declarations have types")
        return False
    if signature is not None:
        use = AtomUse(atom, signature, variables, scope.objects)
        scope.usage.miscounts.append((scope.source, use))
    return True


def report_misplaced_numeric(scope: Scope, head: str, at: int) -> None:
    if head in ASSIGNERS:
        scope.error("misplaced", at, f"`{head}` is an effect, so it belongs in `:effect`")
    elif head in COMPARATORS:
        scope.error("misplaced", at, f"`{head}` makes a condition, which cannot stand here")
    else:
        hint = "a condition compares it; an effect uses `increase`, `decrease` or `assign`"
        scope.error("misplaced", at, f"`{head}` gives a number, which cannot stand alone", hint)


def _report_stray_value(scope: Scope, atom: Atom) -> bool:
    """Report `(tokens 5)`, where `tokens` is no function, and tell whether the atom is such."""
    name, terms, _ = atom
    if not terms or not _is_number(scope, terms[-1]):
        return False
    if name in _RESERVED or name in scope.domain.functions:
        return False
    if name not in scope.domain.predicates and closest(name, scope.domain.predicates):
        return False
    if scope.is_fault("function", name, ":functions", ":predicates", ":objects"):
        message = f"`{name}` is not a declared function, so it cannot have a value"
        scope.error("wrong-kind", scope.offset(atom), message, _as_function(scope, atom))
    return True


def _is_number(scope: Scope, term: str) -> bool:
    is_object = term in scope.objects or term in scope.borrowable
    return not is_object and re.fullmatch(NUMBER, term) is not None


def _as_function(scope: Scope, atom: Atom) -> str:
    *fluent, value = atom.words
    meant = closest(atom.predicate, scope.domain.functions)
    if scope.is_effect and not meant and foreign_words.FUNCTIONS.get(fluent[0]) == TOTAL_COST:
        return foreign_words.KEYWORDS[":cost"].format(operand=value)
    operator = "assign" if scope.is_effect else "="
    spelling = f"write `({operator} {fact_text((meant or fluent[0], *fluent[1:]))} {value})`"
    return spelling if meant else f"declare `{fluent[0]}` in `:functions`, and {spelling}"


def report_operator(scope: Scope, form: Atom | Compound, is_number: bool) -> None:
    """Report a list whose operands no predicate or function could have."""
    head, _, at = form
    table = foreign_words.OPERATIONS | ({} if is_number else foreign_words.CONNECTIVES)
    if is_number:
        message, own = f"`{head}` is not an operation", list(scope.domain.functions)
        otherwise = "arithmetic has only `+`, `-`, `*` and `/`"
    else:
        message, own = (
            f"`{head}` cannot hold other formulas",
            [*CONNECTIVES, *ASSIGNERS, "preference"],
        )
        otherwise = "expected a connective like `and`"
    if head not in table:
        scope.error("unknown-keyword", at, message, best_of(*respellings(head, own), otherwise))
    elif scope.report.is_news("foreign", head):
        scope.error("foreign-word", at, f"PDDL has no `{head}`", advice(table, head, otherwise))


def report_operands(scope: Scope, form: Atom | Compound) -> None:
    """Report a wrong number of operands, or a foreign call such as `max(1, 2)` among them."""
    head, operands, at = form
    words = (word for word in operands if word not in scope.domain.functions)
    if word := next((str(word) for word in words if word in foreign_words.OPERATIONS), ""):
        report_operator(scope, Atom(word, (), scope.word_offset(word, at)), is_number=True)
    else:
        message = f"`{head}` takes two operands, not {len(operands)}"
        scope.error("wrong-arity", at, message, "is a `)` misplaced?")


def _report_head(scope: Scope, atom: Atom, variables: Variables, is_function: bool) -> None:
    name, domain = atom.predicate, scope.domain
    kind, section = ("function", ":functions") if is_function else ("predicate", ":predicates")
    if name in CONNECTIVES:
        message = f"`{name}` takes formulas in parentheses"
        scope.error("syntax", scope.offset(atom, 0), message, f"write `({name} (...))`")
    elif name in UNSUPPORTED_HEADS and name != "unknown":
        scope.unsupported(atom.at, UNSUPPORTED_HEADS[name])
    elif name in ("preference", "is-violated") and name not in domain.functions:
        report_misplaced(scope, atom)
    elif name in NUMERIC_HEADS and not is_function and name != "assign":
        report_misplaced_numeric(scope, name, atom.at)
    elif not scope.is_fault(kind, name, section):
        return
    elif is_function and name in domain.predicates:
        message = f"`{name}` is a predicate, which is true or false, but a number belongs here"
        scope.error("wrong-kind", scope.offset(atom), message, "declare it in `:functions` instead")
    elif not is_function and name in domain.functions:
        message = f"`{name}` is a function, which has a number, but an atom belongs here"
        formal = [parameter.name for parameter in domain.functions[name].parameters]
        terms = [term for term in atom.terms if not _is_number(scope, term)][: len(formal)]
        fluent = fact_text((name, *terms, *formal[len(terms) :]))
        hint = f"test or state it by `(= {fluent} 1)`; change it by `(assign {fluent} 1)`"
        scope.error("wrong-kind", scope.offset(atom), message, hint)
    else:
        declaration = signature_text(signature_of_use(atom, variables, scope.objects))
        added = adding(f"declare it in `{section}`", section, declaration)
        known = domain.functions if is_function else domain.predicates
        hint = _respelt_or_added(name, known, added)
        if is_function and not atom.terms:
            if scope.has_duration and name in foreign_words.DURATIONS:
                hint = _as_duration(scope, atom)
            elif name in foreign_words.FUNCTIONS:
                hint = best_of(respelt(name, foreign_words.FUNCTIONS[name]), *alternatives_of(hint))
        message = f"`{name}` is not a declared {kind}"
        scope.error(f"unknown-{kind}", scope.offset(atom), message, hint)


def _as_duration(scope: Scope, fluent: Atom) -> str:
    hint, end = f"write `{DURATION}`, which is how long the step takes", fluent.at
    if scope.source.text[fluent.at] == "(":
        end = scope.source.text.find(")", fluent.at) + 1
    else:
        end += len(fluent.predicate)
    return rewriting(hint, f"Write `{DURATION}`", scope.source, [(fluent.at, end, DURATION)])


def _respelt_or_added(name: str, known: Collection[str], added: str, is_new: bool = False) -> str:
    """Return rival hints, to respell a name or to declare it, with the likelier one first.

    A misspelling is likelier, but beside `van1`, a `van2` is probably new. The last resort is the
    advice to declare it, without a fix.
    """
    guesses, stem = respellings(name, known), name.rstrip(digits)
    is_new = is_new or (name != stem and any(other.rstrip(digits) == stem for other in known))
    return best_of(*([added, *guesses] if is_new else [*guesses, added]), str(added))


def report_term(scope: Scope, atom: Atom, index: int, variables: Variables) -> None:
    term = atom.terms[index]
    if term[0] == "?":
        owner = scope.action_at or min((each.at for each in variables.values()), default=atom.at)
        if scope.report.is_news("variable", f"{term} {owner}"):
            message = f"the variable `{term}` is not declared"
            hint = _for_variable(scope, atom, index, variables)
            scope.error("unbound-variable", scope.offset(atom, index), message, hint)
    elif "?" + term in variables:
        message, hint = f"`{term}` is not a declared constant", respelt(term, f"?{term}")
        scope.error("unknown-object", scope.offset(atom, index), message, best_of(hint))
    elif _is_number(scope, term) and _has_unknown_type(scope, atom, index, variables):
        return  # that type, such as `number`, is the fault
    elif scope.is_fault("object", term, ":objects", ":constants"):
        message, hint = f"`{term}` is not a declared object", _for_object(scope, atom, index)
        scope.error("unknown-object", scope.offset(atom, index), message, hint)


def _has_unknown_type(scope: Scope, atom: Atom, index: int, variables: Variables) -> bool:
    """Tell whether an argument's parameter, or the other side of `=`, has an undeclared type."""
    compared = [variables[t] for t in atom.terms if t in variables and atom.predicate == "="]
    types = {*_needed(scope, atom, index), *(name for item in compared for name in item.types)}
    return not types.isdisjoint(scope.usage.unknown_types)


def report_as_number(scope: Scope, term: str, at: int, variables: Variables) -> None:
    """Report a variable or an object that stands where a number belongs, once."""
    item = variables.get(term) or scope.objects.get(term)
    if item and scope.has_unknown_type(item) and item.types[0] in foreign_words.TYPES:
        scope.usage.types_of_numbers.update(item.types)
    elif scope.is_fault("number", f"{term} {item.at if item else scope.action_at}", ":functions"):
        if item:
            message = f"`{term}` stands for an object, but a number belongs here"
            scope.error("wrong-type", at, message, f"give it a function, as in `(size {term})`")
            return
        known = [DURATION] * scope.has_duration
        known += [name for name, own in scope.domain.functions.items() if not own.parameters]
        meant = (
            DURATION if scope.has_duration and DURATION.startswith(term) else closest(term, known)
        )
        otherwise = "a variable is never a number: keep one in a function, such as `(amount)`"
        hint = best_of(respelt(term, meant) if meant else "", otherwise)
        scope.error("unbound-variable", at, f"the variable `{term}` is not declared", hint)


def _for_variable(scope: Scope, atom: Atom, index: int, variables: Variables) -> str:
    term = atom.terms[index]
    names = [name for name in variables if not name.endswith(" ")]
    in_scope = f"in scope: {' '.join(names[:8])}" if names else "no variable is in scope here"
    similar = [name for name in names if name not in atom.terms and len(term) > 2]
    if term[1:] in scope.objects:
        return best_of(respelt(term, term[1:]), in_scope)
    if not scope.action_at:
        return best_of(*respellings(term, similar), in_scope)
    declaration = _declaration(scope, atom, index)
    shown = f"{term} - <its type>" if declaration == f"{term} - {ROOT}" else declaration
    hint = f"add `{shown}` to the action's `:parameters`" + f"; {in_scope}" * bool(names)
    onwards = scope.source.text[scope.action_at : scope.action_at + _LONGEST_ACTION].lower()
    # The same misspelling is seldom made twice.
    is_new = re.findall(TERM, onwards.partition("(:")[0]).count(term) > 1
    guesses = _respelt_or_added(term, similar, adding(hint, ":parameters", declaration), is_new)
    return best_of(in_scope, *alternatives_of(guesses))


def _for_object(scope: Scope, atom: Atom, index: int) -> str:
    term = atom.terms[index]
    section = ":constants" if scope.objects is scope.domain.constants else ":objects"
    hint = f"declare it in `{section}`"
    if index == len(atom.terms) - 1 and _is_number(scope, term):
        if atom.predicate in scope.domain.predicates:
            hint = f"if it is an amount, {_as_function(scope, atom)}; otherwise, {hint}"
    known = () if _is_number(scope, term) else scope.objects | scope.borrowable
    hint = _respelt_or_added(term, known, adding(hint, section, _declaration(scope, atom, index)))
    if not scope.lacks_problem:
        return hint
    lead = "if a problem declares it, give the problem file too; otherwise, "
    return best_of(*(with_fixes(lead + each, *fixes_of(each)) for each in alternatives_of(hint)))


def _needed(scope: Scope, atom: Atom, index: int) -> tuple[str, ...]:
    name, domain = atom.predicate, scope.domain
    signature = domain.predicates.get(name) or domain.functions.get(name)
    parameters = signature.parameters[index:] if signature else ()
    return parameters[0].types if parameters else (ROOT,)


def _declaration(scope: Scope, atom: Atom, index: int) -> str:
    """Give a name the type that its place asks for."""
    term, types = atom.terms[index], _needed(scope, atom, index)
    kind = type_text(types) if term[0] == "?" else types[0]
    return term + f" - {kind}" * bool(scope.domain.declared_types)
