"""The "minimal standard" linear congruential generator of Park and Miller."""

from math import log

from pddl_po.core.numbers import MODULUS

MULTIPLIER = 48_271


class RandomGenerator:
    """Gives the same numbers compiled and interpreted, with no call into Python."""

    def __init__(self, seed: int) -> None:
        self.state = (seed * 1_000_003 + 12_345) % (MODULUS - 1) + 1

    def below(self, bound: int) -> int:
        self.state = self.state * MULTIPLIER % MODULUS
        return self.state % bound

    def fraction(self) -> float:
        """Return a number strictly between 0 and 1."""
        self.state = self.state * MULTIPLIER % MODULUS
        return self.state / float(MODULUS)

    def exponential(self) -> float:
        """Return a number of the exponential distribution with mean 1."""
        return -log(self.fraction())
