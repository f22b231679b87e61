"""Respell formulas and expressions. Only what is certainly an error is touched."""

from collections.abc import Sequence
from enum import Enum, auto
from itertools import takewhile

from pddl_po.model.constraints import OPERATORS
from pddl_po.pddl.foreign_words import OPERATIONS
from pddl_po.pddl.syntax.slips.lists import ListNode, Slip, SlipKind, stretch
from pddl_po.pddl.syntax.slips.notation import QUANTIFIERS, UNEQUAL, Declared, Notation
from pddl_po.pddl.syntax.slips.signatures import variable_list
from pddl_po.pddl.vocabulary import (
    ARITHMETIC,
    CONNECTIVES,
    CONSTRAINT_HEADS,
    UNSUPPORTED_HEADS,
    is_time,
)

_TRUTHS = ("true", "false")
_BRANCHES = ("then", "else")
_AS_EFFECTS = {
    "=": "assign", "+": "increase", "-": "decrease", "*": "scale-up", "/": "scale-down",
    "/=": "scale-down",
}  # fmt: skip


class Role(Enum):
    CONDITION = auto()
    EFFECT = auto()
    FACT = auto()


class Speller:
    """Rewrites the lists of a formula as PDDL has them, and marks each change as a slip."""

    def __init__(self, declared: Declared) -> None:
        self._declared = declared
        self._notation = Notation(declared)

    def formulas(
        self, items: Sequence[ListNode], role: Role, takes_many: bool = False
    ) -> list[ListNode]:
        """Respell formulas. With `takes_many`, several in a spare pair of `()` need no `and`."""
        return [self._formula(part, role, takes_many) for part in self._notation.parse(items)]

    def expressions(self, items: Sequence[ListNode], is_binary: bool = False) -> list[ListNode]:
        operands = self._notation.operands(self._untyped(items), is_binary)
        return [self._expression(operand) for operand in operands]

    def _formula(self, node: ListNode, role: Role, takes_many: bool = False) -> ListNode:
        if self._is_truth(word := node.items[0] if len(node.items) == 1 else node):
            is_never = word.word == "false" and role is Role.CONDITION
            return node.holding("or" if is_never else "and", slip=word.blamed(SlipKind.FOREIGN))
        if self._declared.predicates.get(node.word) == 0:
            return node.holding(node, slip=node.blamed(SlipKind.BARE))
        if not node.items or node.head in (*UNSUPPORTED_HEADS, "is-violated"):
            return node
        if node.head in CONSTRAINT_HEADS and not self._is_atom(node):
            return self._constraint(node, role)
        if self._is_timed(node):
            return node.holding(*node.items[:2], *self.formulas(node.items[2:], role))
        if self._notation.operator(node.items[0]) and not self._is_only_prefixed(node):
            return self._operation(node, role)
        if (parts := self._parts(node)) is None:
            atom = self._application(node)
            return self._without_value(atom, role) or atom
        surplus = Slip(SlipKind.SURPLUS, node.start)
        if len(parts) == 1 and (parts[0].items or not parts[0].word):
            return _in_place_of(node, self._formula(parts[0], role, takes_many))
        if len(parts) == 2 and parts[0].head in self._declared.functions:
            return self._without_value(node.holding(*parts[0].items, parts[1]), role) or node
        if parts and self._is_timed(joined := node.holding(*parts[0].items, *parts[1:])):
            if len(parts[0].items) == 2:  # `((at start) (ready))`
                return self._formula(joined._replace(slip=surplus), role)
        parts = [self._formula(part, role, takes_many=True) for part in parts]
        if any(part.word for part in parts):
            return node
        if takes_many:
            return node.spliced(*parts, slip=surplus)
        return node.holding("and", *parts, slip=Slip(SlipKind.LIST, node.start))

    def _is_atom(self, node: ListNode) -> bool:
        return node.head in self._declared.predicates and not any(i.items for i in node.items)

    def _constraint(self, node: ListNode, role: Role) -> ListNode:
        """Respell the conditions that follow a preference's name, or an operator's times."""
        most = OPERATORS[node.head][0] if node.head in OPERATORS else 1
        words = list(takewhile(lambda item: item.word, node.items[: most + 1]))
        return node.holding(*words, *self.formulas(node.items[len(words) :], role))

    def _is_truth(self, node: ListNode) -> bool:
        predicates, functions, objects, _ = self._declared
        return node.word in _TRUTHS and not any(
            node.word in names for names in (predicates, functions, objects)
        )

    def _is_timed(self, node: ListNode) -> bool:
        if node.head not in ("at", "over") or len(node.items) < 3:
            return False
        time, *rest = node.items[1:]
        is_object = self._notation.is_term(time) and all(item.word for item in rest)
        is_atom = is_object or (len(rest) == 1 and self._notation.is_term(rest[0]))
        return is_time(time.word) and not is_atom

    def _is_only_prefixed(self, node: ListNode) -> bool:
        """Tell whether a list's `not` or `-` is for its first operand: `(not (a) or (b))`."""
        head, *rest = node.items
        operator = self._notation.operator(head)
        if operator == "not":
            return any(self._notation.operator(i) in ("and", "or", "imply") for i in rest[1:])
        return operator == "-" and len(rest) > 2 and rest[1].word in ("+", "*", "/")

    def _parts(self, node: ListNode) -> list[ListNode] | None:
        """Return what a list without an operator at its head holds, unless it is an atom."""
        notation, items = self._notation, self._untyped(node.items)
        first = items[0]
        infix = next((i for i, item in enumerate(items) if notation.operator(item)), None)
        is_named = first.word[:1].isalpha() or first.word in self._declared.predicates
        if is_named and infix is None:
            parts = notation.parse(items) if len(items) > 2 and not items[1].word else []
            return parts if parts and all(part.head[:1].isalpha() for part in parts) else None
        if len(items) == 2 and first.items and items[1].is_number:
            return list(items)
        if is_named and infix and infix > 1 and all(item.word for item in items[:infix]):
            items = [stretch(first, items[infix - 1]).holding(*items[:infix]), *items[infix:]]
        return notation.parse(items)

    def _application(self, node: ListNode) -> ListNode:
        """Take the types and the parentheses off the arguments of a predicate or a function."""
        name, *arguments = node.items
        if name.word in OPERATIONS and name.word not in self._declared.predicates:
            if name.word not in self._declared.functions and any(a.items for a in arguments):
                return node  # the checks blame the word
        plain: list[ListNode] = []
        slip = None
        for argument in arguments:
            inner = self._untyped(argument.items)
            if self._notation.is_arguments(argument) and all(map(self._notation.is_term, inner)):
                is_call = name.end == argument.start or len(inner) != 1
                surplus = Slip(SlipKind.SURPLUS, argument.start)
                slip = name.blamed(SlipKind.CALL) if is_call else surplus
                plain += argument.items
            else:
                plain.append(argument)
        return self._without_types(node.holding(name, *plain, slip=slip))

    def _without_types(self, node: ListNode) -> ListNode:
        untyped = self._untyped(node.items)
        if len(untyped) == len(node.items):
            return node
        dash = next(item for item in node.items if item.word == "-")
        return node.holding(*untyped, slip=dash.blamed(SlipKind.TYPE))

    def _untyped(self, items: Sequence[ListNode]) -> list[ListNode]:
        kept: list[ListNode] = []
        for item in items:
            is_name = item.word[:1].isalpha() and item.word not in self._declared.functions
            is_type = is_name or item.head == "either" or item.word in self._declared.types
            is_typed = is_type and len(kept) > 1 and kept[-1].word == "-"
            if is_typed and self._notation.is_term(kept[-2]) and kept[-2].word != "?duration":
                kept.pop()
            else:
                kept.append(item)
        return kept

    def _without_value(self, node: ListNode, role: Role) -> ListNode | None:
        """Take a value out of the arguments: `(tokens 5)`, `(lit lamp true)`."""
        *applied, last = node.items
        if fluent_and_value := self._split_value(node):
            operator = "assign" if role is Role.EFFECT else "="
            slip = applied[0].blamed(SlipKind.VALUE)
            return node.holding(operator, *fluent_and_value, slip=slip)
        if self._is_truth(last) and self._declared.predicates.get(node.head) == len(applied) - 1:
            atom = node.holding(*applied, slip=last.blamed(SlipKind.FOREIGN))
            return atom if last.word == "true" else _negated(atom)
        return None

    def _split_value(self, node: ListNode) -> tuple[ListNode, ListNode] | None:
        predicates, functions, _, _ = self._declared
        if node.head in predicates or functions.get(node.head) != len(node.items) - 2:
            return None
        *fluent, value = node.items
        value = self._expression(value)
        is_amount = value.is_number or value.head in ARITHMETIC or value.head in functions
        return (node.holding(*fluent), value) if is_amount else None

    def _operation(self, node: ListNode, role: Role) -> ListNode:
        head, *rest = node.items
        operator = self._notation.operator(head, rest[0] if rest else None)
        foreign = None if operator == head.word != UNEQUAL else head.blamed(SlipKind.FOREIGN)
        if operator == "if":
            return self._choice(node, role, head)
        if operator == "when" and (words := [item for item in rest if item.word in _BRANCHES]):
            return self._choice(node, role, words[0])
        if operator not in CONNECTIVES:
            return self._relation(self._without_types(node), operator, role, foreign)
        if operator == "imply" and foreign and role is Role.EFFECT:
            operator = "when"
        operands = self._subformulas(operator, rest, role)
        if operator == "not" and role is Role.EFFECT and len(operands) == 1:
            if operands[0].slip and operands[0].head == "assign":
                return node.holding("and", slip=head.blamed(SlipKind.DELETE))
        return node.holding(head._replace(word=operator), *operands, slip=foreign)

    def _relation(self, node: ListNode, operator: str, role: Role, slip: Slip | None) -> ListNode:
        """Respell a comparison, an equality or an update."""
        head, *rest = node.items
        operands = self.expressions(rest, operator not in ("+", "*"))
        if len(operands) == 1 and (fluent_and_value := self._split_value(operands[0])):
            slip = operands[0].items[0].blamed(SlipKind.VALUE)
            operands = list(fluent_and_value)
        if len(operands) == 2:
            left, right = operands
            is_atom = (left.head or left.word) in self._declared.predicates
            if is_atom and self._is_truth(right) and operator in ("=", "assign", UNEQUAL):
                atom = node.holding(*left.items or [left], slip=right.blamed(SlipKind.FOREIGN))
                return atom if (right.word == "true") != (operator == UNEQUAL) else _negated(atom)
            is_fluent = left.head in self._declared.functions
            if role is Role.EFFECT and is_fluent and head.word in _AS_EFFECTS:
                operator, slip = _AS_EFFECTS[head.word], slip or head.blamed(SlipKind.NO_EFFECT)
        if head.word != operator and head.word.isalpha():
            if len(operands) != 2 or (operator == "assign" and not operands[0].items):
                return node  # more likely a predicate that is not declared
        if operator == UNEQUAL:
            return _negated(node.holding("=", *operands, slip=slip))
        return node.holding(head._replace(word=operator), *operands, slip=slip)

    def _subformulas(self, operator: str, items: list[ListNode], role: Role) -> list[ListNode]:
        if operator in QUANTIFIERS:
            count = next((i for i, item in enumerate(items) if not item.word), 0) or 1
            return [*variable_list(items[:count]), *self.formulas(items[count:], role)]
        if operator in ("when", "imply") and len(parts := self._notation.parse(items)) == 2:
            return [self._formula(parts[0], Role.CONDITION), self._formula(parts[1], role)]
        takes_many = operator == "and" or (operator != "not" and len(items) == 1)
        return self.formulas(items, role, takes_many)

    def _choice(self, node: ListNode, role: Role, culprit: ListNode) -> ListNode:
        """Respell an `if`, with one branch or two, as `when` or `imply`."""
        parts = self._notation.parse([i for i in node.items[1:] if i.word not in _BRANCHES])
        if len(parts) not in (2, 3):
            return node
        condition = self._formula(parts[0], Role.CONDITION)
        opposite = _negated(condition)
        if self._is_timed(condition):
            opposite = condition.holding(*condition.items[:2], _negated(condition.items[2]))
        operator = "when" if role is Role.EFFECT else "imply"
        slip = culprit.blamed(SlipKind.FOREIGN)
        branches = [
            node.holding(operator, test, self._formula(branch, role), slip=slip)
            for test, branch in zip((condition, opposite), parts[1:], strict=False)
        ]
        return branches[0] if len(branches) == 1 else node.holding("and", *branches, slip=slip)

    def _expression(self, node: ListNode) -> ListNode:
        if self._declared.functions.get(node.word) == 0 and not self._notation.is_term(node):
            return node.holding(node)
        if not node.items or node.head in (*UNSUPPORTED_HEADS, *CONSTRAINT_HEADS):
            return node
        head, *rest = node.items
        if head.items or self._is_only_prefixed(node):
            parts: list[ListNode] | None = self._notation.parse(node.items)
        elif head.word in ARITHMETIC:
            return node.holding(head, *self.expressions(rest, head.word in ("-", "/")))
        elif self._notation.operator(head) or (head.is_number and not rest):
            return node
        else:
            parts = self._parts(node)
        if parts is None:
            return self._application(node)
        if len(parts) == 1:
            return _in_place_of(node, self._expression(parts[0]))
        return node


def _in_place_of(outer: ListNode, inner: ListNode) -> ListNode:
    """Drop a pair of parentheses. They are the slip, unless what they hold is one."""
    slip = outer.slip or inner.slip or Slip(SlipKind.SURPLUS, outer.start)
    return inner._replace(start=outer.start, end=outer.end, slip=slip)


def _negated(formula: ListNode) -> ListNode:
    return formula.holding("not", formula)
