"""When each unary resource is booked, so that a step can go into an idle time before later ones.

resource r   has its bookings in a list that ends with last[r], in the order of time
booking b    is for step[b], from start[b] to end[b], and lies between before[b] and after[b], or -1
"""

from pddl_po.core.containers import IntList, Reals, ints


class Calendars:
    """`fit` sets `cause` to the step that the last one found has to wait for, if any."""

    def __init__(self, count: int) -> None:
        self.last = ints(count, -1)
        self.resource, self.step = IntList(), IntList()
        self.before, self.after = IntList(), IntList()
        self.start, self.end = Reals(), Reals()
        self.size = self.cause = 0
        self.gap = 0.0
        self.work = 0

    def fit(self, resource: int, start: float, duration: float) -> float:
        booking, following = self.last[resource], -1
        while booking >= 0 and self.end.data[booking] + self.gap > start:
            booking, following = self.before.data[booking], booking
            self.work += 1
        while following >= 0 and self.start.data[following] < start + duration + self.gap:
            start, self.cause = self.end.data[following] + self.gap, self.step.data[following]
            following = self.after.data[following]
        return start

    def book(self, resource: int, step: int, start: float, end: float) -> None:
        new = self.size
        if new == self.step.size:
            self.grow()
        booking, following = self.last[resource], -1
        while booking >= 0 and self.end.data[booking] > start:
            booking, following = self.before.data[booking], booking
        self.resource.data[new], self.step.data[new] = resource, step
        self.start.data[new], self.end.data[new] = start, end
        self.link(resource, booking, new)
        self.link(resource, new, following)
        self.size += 1

    def cancel(self, steps: int) -> None:
        """Keep only the bookings of so many steps."""
        while self.size and self.step.data[self.size - 1] >= steps:
            self.size -= 1
            self.link(
                self.resource.data[self.size],
                self.before.data[self.size],
                self.after.data[self.size],
            )

    def link(self, resource: int, first: int, second: int) -> None:
        if first >= 0:
            self.after.data[first] = second
        if second >= 0:
            self.before.data[second] = first
        else:
            self.last[resource] = first

    def grow(self) -> None:
        room = 2 * self.size + 64
        self.resource.pad(room, 0)
        self.step.pad(room, 0)
        self.before.pad(room, 0)
        self.after.pad(room, 0)
        self.start.pad(room, 0.0)
        self.end.pad(room, 0.0)
