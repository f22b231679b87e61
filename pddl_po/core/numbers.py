"""Exact numbers, and how they are written."""

from collections.abc import Iterable
from math import lcm
from typing import TYPE_CHECKING, TypeAlias

from pddl_po.core.errors import LimitError

if TYPE_CHECKING:
    from fractions import Fraction

Number: TypeAlias = "int | Fraction"

# A value that a step computes may have this many digits above its fraction bar, and below it.
MAX_DIGITS = 300
TOO_MANY_DIGITS = f"a number has passed the limit of {MAX_DIGITS} digits"
_TOO_LONG: int = 10**MAX_DIGITS
_FAR_TOO_LONG: int = _TOO_LONG**10
_LONGEST_TEXT = 5 * MAX_DIGITS  # as a decimal, 1/2**n has n places
# Doubles, in the scheduler and in JSON, tell this many ticks of time apart.
MAX_TICKS = 4 * 10**15
MODULUS = 2**31 - 1  # a prime for hashes and random numbers, whose square fits a machine word
_FEWEST_PLACES, _USUAL_PLACES = 3, 6


def is_too_long(number: Number) -> bool:
    return max(abs(number.numerator), number.denominator) >= _TOO_LONG


def within_limit(number: Number, is_interim: bool = False) -> Number:
    """Raise LimitError if it is too long. An interim result may be ten times as long."""
    limit = _FAR_TOO_LONG if is_interim else _TOO_LONG
    if max(abs(number.numerator), number.denominator) >= limit:
        raise LimitError(TOO_MANY_DIGITS)
    return number


def simplest(number: Number) -> Number:
    return number.numerator if number.denominator == 1 else number


def common_denominator(numbers: "Iterable[Number]", most: int) -> int:
    """Return a common denominator of at most `most`, leaving out numbers that would pass it."""
    common = 1
    for denominator in sorted({number.denominator for number in numbers}):
        if lcm(common, denominator) <= most:
            common = lcm(common, denominator)
    return common


def exact(value: object) -> Number:
    """Return a number or its text as an exact number. The float 0.1 becomes 1/10.

    Raises ValueError if it is no number, or has more digits than the limit.
    """
    from fractions import Fraction

    text = str(value)
    exponent = text.lower().partition("e")[2].lstrip("+-0")
    # Merely to build a number that is far past the limit would take long.
    if len(text) > _LONGEST_TEXT or len(exponent) > 3:
        raise ValueError(TOO_MANY_DIGITS)
    try:
        number = simplest(Fraction(text))
    except ZeroDivisionError:
        raise ValueError(f"{text[:40]} divides by zero") from None
    if is_too_long(number):
        raise ValueError(TOO_MANY_DIGITS)
    return number


def decimal_places(number: Number) -> int:
    return len(number_text(number).partition(".")[2])


def time_scale(epsilon: Number, *times: Number, horizon: Number = 0) -> int:
    """Return how many ticks make a unit of time. Durations are rounded to whole ticks.

    Ticks are as fine as the times need, but coarse enough to count up to the horizon.
    """
    places = max(_USUAL_PLACES, *map(decimal_places, (epsilon, *times)))
    fewest = max(_FEWEST_PLACES, decimal_places(epsilon))
    while places > fewest and horizon * 10**places > MAX_TICKS:
        places -= 1
    return int(10**places)


def quotient(dividend: Number, divisor: Number) -> Number:
    if not dividend % divisor:
        return dividend // divisor
    from fractions import Fraction  # importing it takes as long as solving a small task

    return Fraction(dividend, divisor)


def decimal_time(time: Number) -> Number:
    """Round it to nine places, as PDDL can write a time only as a decimal."""
    return quotient(round(time * 10**9), 10**9)


def number_text(number: Number) -> str:
    """Write a number exactly: as a decimal if that ends, and otherwise as `1/3`."""
    if number.denominator == 1:
        return integer_text(number.numerator)
    places = number.denominator.bit_length()
    if 10**places % number.denominator:
        return f"{integer_text(number.numerator)}/{integer_text(number.denominator)}"
    digits = integer_text(int(abs(number) * 10**places)).rjust(places + 1, "0")
    return f"{'-' * (number < 0)}{digits[:-places]}.{digits[-places:].rstrip('0')}"


def integer_text(number: int) -> str:
    if number.bit_length() < 2000:
        return str(number)
    from decimal import Decimal  # str() refuses integers of more than a few thousand digits

    return f"{Decimal(number):f}"
