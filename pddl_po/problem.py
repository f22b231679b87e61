"""The problem that users hold: the model's, with the methods that need the reader or a plan."""

from collections.abc import Iterable, Mapping
from typing import Any

from pddl_po.core.numbers import Number
from pddl_po.model import problem as model


class Problem(model.Problem):
    """A problem with its domain, as `load` and `loads` return it.

    It is a value: its methods return changed copies. `name`, `diagnostics`, `replace`, `after`,
    `holds`, `value` and `to_pddl` are public; the rest is internal.
    """

    def __eq__(self, other: object) -> bool:
        from pddl_po.model.writing import are_equal

        return self is other or (isinstance(other, Problem) and are_equal(self, other))

    def __hash__(self) -> int:
        return hash((self.name, frozenset(self.init)))

    def replace(
        self,
        true: Iterable[str] = (),
        false: Iterable[str] = (),
        values: "Mapping[str, float | Number | None] | None" = None,
        objects: Mapping[str, str] | None = None,
        goal: str | None = None,
        *,
        later: Iterable[str] = (),
        called_off: Iterable[str] = (),
        forget: Iterable[str] = (),
        add: Iterable[str] = (),
        drop: Iterable[str] = (),
    ) -> "Problem":
        """Return it with these atoms true or false, other values, more objects, or another goal.

        Atoms, fluents and the goal are PDDL text; `objects` maps names to types. Timed literals
        come `later` or are `called_off`; single goals `add` to the goal or `drop` out of it; and
        the objects in `forget` leave with their facts. Raises InputError.
        """
        from pddl_po.pddl.changes import replaced

        new = replaced(
            self, true, false, values, objects, goal, later, called_off, forget, add, drop
        ).problem
        if new.settled is not None:
            from pddl_po.plans.constraints.residual import after_observing

            new = after_observing(new)
        return for_users(new)

    def after(self, steps: Any) -> "Problem":
        """Return it in the state that some steps lead to. Raises InputError if they cannot run."""
        from pddl_po.plans.progression import after_steps

        return for_users(after_steps(self, steps))

    def holds(self, text: str) -> bool:
        """Tell whether a condition, written as a goal is, holds in the initial state."""
        from pddl_po.plans.progression import holds_initially

        return holds_initially(self, text)

    def value(self, text: str) -> "Number | None":
        """Return the initial value of a fluent or an expression; None if it has none."""
        from pddl_po.plans.progression import initial_value

        return initial_value(self, text)

    def to_pddl(self) -> str:
        """Write the problem, without its domain."""
        from pddl_po.model.writing import problem_text

        return problem_text(self)


def for_users(problem: model.Problem) -> Problem:
    return problem if isinstance(problem, Problem) else Problem(**problem.fields())
