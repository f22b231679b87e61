"""One small automaton for each operator of PDDL 3, which reads the states of a trajectory."""

from typing import Literal, NamedTuple

from pddl_po.core.numbers import Number


class Status(NamedTuple):
    """All that the states so far mean for one constraint.

    open     it is kept if the plan ends here
    waiting  it is broken if the plan ends here, or if the next state begins after the `deadline`
    during   `at-most-once` is in its one stretch of states
    over     that stretch has ended
    kept     no later state can break it
    broken   no later state can mend it
    """

    phase: Literal["open", "waiting", "during", "over", "kept", "broken"]
    deadline: "Number | None" = None

    @property
    def is_settled(self) -> bool:
        return self.phase in ("kept", "broken")

    @property
    def fails_at_end(self) -> bool:
        return self.phase in ("waiting", "broken")

    def is_overdue(self, time: Number) -> bool:
        return self.deadline is not None and time > self.deadline


OPEN, WAITING = Status("open"), Status("waiting")
DURING, OVER = Status("during"), Status("over")
KEPT, BROKEN = Status("kept"), Status("broken")


def advanced(
    status: Status, operator: str, times: tuple[Number, ...], now: Number, p: bool, q: bool = False
) -> Status:
    """Return the status after a state that begins `now`, where the conditions are `p` and `q`.

    The status before the initial state is OPEN. A state in which neither condition has changed may
    be skipped, as all that it can do is to make the status overdue.
    """
    if status.is_settled:
        return status
    if status.is_overdue(now):
        return BROKEN
    match operator:
        case "at end":
            return OPEN if p else WAITING
        case "always":
            return OPEN if p else BROKEN
        case "sometime":
            return KEPT if p else WAITING
        case "within":
            return BROKEN if now > times[0] else KEPT if p else Status("waiting", times[0])
        case "at-most-once":
            if p:
                return BROKEN if status == OVER else DURING
            return OPEN if status == OPEN else OVER
        case "sometime-before":
            return BROKEN if p else KEPT if q else OPEN
        case "sometime-after":
            return OPEN if q else WAITING if p else status
        case "always-within":
            if q:
                return OPEN
            return Status("waiting", now + times[0]) if p and status == OPEN else status
        case "hold-during" | "hold-after":
            if operator == "hold-during" and max(now, times[0]) >= times[1]:
                return KEPT
            # The initial state begins at 0, so it counts even if a step at 0 ends it at once.
            is_open = now >= times[0] if operator == "hold-during" else now > times[0]
            return OPEN if p else BROKEN if is_open else Status("waiting", times[0])
    raise TypeError(f"not an operator: {operator}")
