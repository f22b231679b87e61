"""The words of PDDL, and the names that messages give to what is not supported."""

from pddl_po.model.constraints import OPERATORS

DOMAIN_SECTIONS = (
    ":requirements", ":types", ":constants", ":predicates", ":functions", ":constraints",
    ":action", ":derived", ":durative-action",
)  # fmt: skip
PROBLEM_SECTIONS = (
    ":domain", ":requirements", ":objects", ":init", ":goal", ":constraints", ":metric", ":length",
)  # fmt: skip
SECTIONS = DOMAIN_SECTIONS + PROBLEM_SECTIONS
ACTION_FIELDS = {
    ":action": (":parameters", ":precondition", ":effect"),
    ":durative-action": (":parameters", ":duration", ":condition", ":effect"),
}
FIELDS = (":parameters", ":precondition", ":effect", ":duration", ":condition")
CONNECTIVES = ("and", "or", "not", "imply", "exists", "forall", "when")
COMPARATORS = ("<", "<=", "=", ">=", ">")
ASSIGNERS = ("assign", "increase", "decrease", "scale-up", "scale-down")
ARITHMETIC = ("+", "-", "*", "/")
NUMERIC_HEADS = (*COMPARATORS, *ASSIGNERS, *ARITHMETIC)
NUMBER = r"[-+]?(\d+(\.\d*)?|\.\d+)(e[-+]?\d+)?"

UNSUPPORTED_KEYWORDS = {
    ":process": "processes (PDDL+)",
    ":event": "events (PDDL+)",
    ":axiom": "PDDL 1.2 axioms",
    ":vars": "local variables (`:vars`)",
    ":timeless": "`:timeless` facts",
    ":extends": "domain extensions",
    ":safety": "safety constraints",
    ":situation": "situations",
    ":observe": "sensing actions",
    ":agent": "multi-agent actions",
    **dict.fromkeys((":task", ":method", ":htn", ":expansion"), "hierarchical tasks"),
}

UNSUPPORTED_HEADS = dict.fromkeys(
    ("oneof", "unknown", "probabilistic"), "uncertain facts and effects"
)
CONSTRAINT_HEADS = ("preference", *(operator for operator in OPERATORS if operator != "at end"))
PDDL3_HEADS = (*CONSTRAINT_HEADS, "is-violated")
HEADS_WITH_LISTS = (*CONNECTIVES, *NUMERIC_HEADS, *UNSUPPORTED_HEADS, *CONSTRAINT_HEADS, "define")

# Each flag, with those that it stands for.
REQUIREMENTS = {
    ":adl": (
        ":typing", ":negative-preconditions", ":disjunctive-preconditions", ":equality",
        ":existential-preconditions", ":universal-preconditions", ":conditional-effects",
    ),
    ":quantified-preconditions": (":existential-preconditions", ":universal-preconditions"),
    ":disjunctive-preconditions": (":negative-preconditions",),
    ":fluents": (":numeric-fluents", ":action-costs"),
    ":numeric-fluents": (":action-costs",),
    ":goal-utilities": (":preferences",),
    ":timed-initial-literals": (":durative-actions",),
    **dict.fromkeys(
        (
            ":strips", ":typing", ":negative-preconditions", ":equality", ":conditional-effects",
            ":existential-preconditions", ":universal-preconditions", ":derived-predicates",
            ":action-costs", ":object-fluents", ":durative-actions", ":duration-inequalities",
            ":continuous-effects", ":preferences", ":constraints",
            ":domain-axioms", ":time", ":hierarchy", ":non-deterministic",
        ),
        (),
    ),
}  # fmt: skip


def constraint_form(head: str) -> str:
    """Show what follows an operator or `preference`, as in `(within TIME CONDITION)`."""
    if head == "preference":
        return "(preference NAME CONDITION)"
    times, conditions = OPERATORS[head]
    return f"({head}{' TIME' * times}{' CONDITION' * conditions})"


def is_time(operand: object) -> bool:
    """Tell whether a word after `at` or `over` makes it a temporal form rather than an atom."""
    return isinstance(operand, str) and (
        operand in ("start", "end", "all") or operand.lstrip("-.")[:1].isdigit()
    )
