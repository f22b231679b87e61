"""Limits on time, memory and nodes, which every phase polls."""

from collections.abc import Callable, Iterable, Iterator
from time import monotonic
from typing import Literal, NoReturn, Protocol, TypeVar

from pddl_po.core import control_groups
from pddl_po.core.errors import LimitError, UsageError

T = TypeVar("T")

_POLL_SECONDS = 0.01
_CALL_SECONDS = 0.002  # between calls of `on_poll`, which hands out work to other processes
# Without a limit, memory is measured only after a while, as the first measure imports psutil.
_UNGUARDED_SECONDS = 2
_LEAST_UNGUARDED_SECONDS = 0.05  # in a control group that has little memory
_MOST_BYTES_PER_SECOND = 2**31  # far more than a run adds
_SAFE_SHARE = 0.75
_LEAST_ROOM = 32  # megabytes

OUT_OF_PATIENCE = "no plan was found in the work allowed"

Limit = Literal["time", "memory", "nodes", "work", "cancel"]


class Flag(Protocol):
    """What we need of an Event, whether from `threading` or from `multiprocessing`."""

    def is_set(self) -> bool: ...


class Budget:
    """The limits of one run, and how far the run has come."""

    def __init__(
        self,
        seconds: float | None = None,
        megabytes: float | None = None,
        nodes: int | None = None,
        cancel: Flag | None = None,
    ) -> None:
        for name, limit in (("time", seconds), ("memory", megabytes), ("node", nodes)):
            if limit is not None and not limit > 0:
                raise UsageError(f"the {name} limit must be positive, not {limit}")
        if cancel is not None and not hasattr(cancel, "is_set"):
            raise UsageError("`cancel` must be an Event, such as `threading.Event()`")
        self.seconds = seconds
        self.megabytes = megabytes
        self.nodes = nodes
        self.reached: Limit | None = None
        self.phase = "reading"
        self.generated = 0
        self.expanded = 0
        self.work = 0  # roughly, of all its meters in this process
        self.most_work: int | None = None  # as workers' is not counted, this is for one process
        self.standing: Callable[[], str] = str  # the best cost and the bound, for a progress line
        self.phase_seconds: dict[str, float] = {}
        self.on_progress: Callable[[Budget], None] | None = None
        self.on_poll: Callable[[], None] | None = None  # lets the runner tend its workers meanwhile
        self.on_note: Callable[[str], None] | None = None  # for what a user would hear at once
        self.alarm: tuple[float, Callable[[], None]] | None = None  # seconds, and what to do then
        self._started = self._phase_started = monotonic()
        self._next_poll = self._next_call = 0.0
        self.cancel = cancel
        self._is_guarded = True
        self._spare_until: float | None = None
        self._held_before: float | None = None

    def __reduce__(self) -> tuple[type["Budget"], tuple[()]]:
        """Pickle as a budget without limits: a plan keeps its run's budget, which is spent."""
        return Budget, ()

    @property
    def elapsed(self) -> float:
        return monotonic() - self._started

    @property
    def has_spare_time(self) -> bool:
        return self.seconds is None or self.elapsed <= (self._spare_until or self.seconds / 3)

    def renew_spare_time(self, share: float) -> None:
        """Let a further search improve its plan for a share of the time that is left."""
        if self.seconds is not None:
            self._spare_until = self.elapsed + share * (self.seconds - self.elapsed)

    @property
    def seconds_left(self) -> float | None:
        return None if self.seconds is None else max(self.seconds - self.elapsed, 1e-9)

    def aside(self, share: float = 1) -> "Budget":
        """Return one for other work, with these limits and a share of the time that is left."""
        left = self.seconds_left
        other = Budget(left and share * left, self.megabytes, self.nodes, self.cancel)
        if show := self.on_progress:
            other.on_progress = lambda _: show(self) if self.on_progress else None
        return other

    def lift(self) -> None:
        """Remove the limits, so that a plan can be written though its search ended at one."""
        self.seconds = self.megabytes = self.cancel = self._held_before = None

    def hand_over(self, on_poll: Callable[[], None]) -> None:
        """In a worker process, leave the limits and the progress line to the parent."""
        self.seconds = self.nodes = self.cancel = self.on_progress = self.alarm = None
        self.on_poll, self._is_guarded = on_poll, False

    def enter(self, phase: str) -> None:
        """Book the time since the last call to the phase that ends here."""
        now = monotonic()
        spent = self.phase_seconds.get(self.phase, 0.0)
        self.phase_seconds[self.phase] = spent + now - self._phase_started
        self.phase, self._phase_started = phase, now

    def count_nodes(self, count: int) -> None:
        """Count generated nodes, unless they pass the node limit."""
        if self.nodes is not None and self.generated + count > self.nodes:
            self.generated = self.nodes
            self._give_up("nodes", f"the node limit of {self.nodes:,} was reached")
        self.generated += count
        if self.generated & 31 < count:
            self.check()

    def watched(self, items: Iterable[T]) -> Iterator[T]:
        for item in items:
            self.check()
            yield item

    def check(self) -> None:
        """Raise LimitError if it is time to stop. Cheap enough to call often."""
        elapsed = self.elapsed
        if self.seconds is not None and elapsed >= self.seconds:
            self._give_up_on_time()
        if self.cancel is not None and self.cancel.is_set():
            self._give_up("cancel", f"cancelled while {self.phase}")
        if self.most_work is not None and self.work > self.most_work:
            self._give_up("work", OUT_OF_PATIENCE)
        if self.on_poll is not None and elapsed >= self._next_call:
            self._next_call = elapsed + _CALL_SECONDS
            self.on_poll()
        if elapsed < self._next_poll:
            return
        self._next_poll = elapsed + _POLL_SECONDS
        if self.measures_memory() and not self.has_room():
            self._give_up_on_memory()
        if self.on_progress is not None:
            self.on_progress(self)
        if self.alarm is not None and elapsed >= self.alarm[0]:
            (_, ring), self.alarm = self.alarm, None
            ring()

    def check_given_limits(self) -> None:
        """Check only the limits on time and memory that were asked for."""
        if self.seconds is not None and self.elapsed >= self.seconds:
            self._give_up_on_time()
        if self.megabytes is not None and not self.has_room():
            self._give_up_on_memory()

    def measures_memory(self) -> bool:
        """Tell whether there is a limit, or the run is long enough to have used up the memory."""
        if self.megabytes is not None:
            return True
        if not self._is_guarded or (elapsed := self.elapsed) < _LEAST_UNGUARDED_SECONDS:
            return False
        seconds_to_fill = control_groups.memory_bytes() / _MOST_BYTES_PER_SECOND
        return elapsed > min(seconds_to_fill, _UNGUARDED_SECONDS)

    def has_room(self, elsewhere: float = 0) -> bool:
        """Tell whether our memory, with so many megabytes more, is within the limit.

        Without a limit, giving up is better than being killed. What was held at the first
        measure, which may be a host's, does not count.
        """
        from pddl_po.core import memory

        held = memory.resident_megabytes()
        if self.megabytes is not None:
            return held + elsewhere <= self.megabytes
        if self._held_before is None:
            self._held_before = held
        room = max(memory.allowed_megabytes() - self._held_before, _LEAST_ROOM)
        return held + elsewhere - self._held_before <= _SAFE_SHARE * room

    def _give_up_on_time(self) -> NoReturn:
        message = f"the time limit of {self.seconds:g} s was reached while {self.phase}"
        self._give_up("time", message)

    def _give_up_on_memory(self) -> NoReturn:
        if self.megabytes is None:
            self._give_up("memory", f"memory ran out while {self.phase}")
        message = f"the memory limit of {self.megabytes:g} MB was reached while {self.phase}"
        self._give_up("memory", message)

    def _give_up(self, limit: Limit, message: str) -> NoReturn:
        self.reached = limit
        raise LimitError(message)
