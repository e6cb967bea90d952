"""The formula ((n >> pre_shift) * multiplier + addend) >> shift, and where it stops dividing.

Nothing here is trusted: the prover certifies every range that these closed forms promise.
"""

from typing import NamedTuple, TypeVar

from ..kernel.terms import Term
from ..support.text import decimal

Number = TypeVar("Number", int, Term)


def ceil_div(a: int, b: int) -> int:
    return -(-a // b)


class Formula(NamedTuple):
    multiplier: int
    shift: int
    addend: int = 0
    pre_shift: int = 0

    def product(self, n: Number) -> Number:
        """The value before the last shift."""
        product = (n // (1 << self.pre_shift) if self.pre_shift else n) * self.multiplier
        return product + self.addend if self.addend else product

    def at(self, n: Number) -> Number:
        return self.product(n) // (1 << self.shift)

    def excess(self, divisor: int) -> int:
        """What the product gains on the true quotient, each time that n grows by the divisor."""
        return (divisor >> self.pre_shift) * self.multiplier - (1 << self.shift)

    def first_wrong(self, divisor: int) -> int | None:
        """The least n at which the formula is not n // divisor, which 2^pre_shift must divide.

        With n >> pre_shift = k*d + r and 0 <= r < d, the result is k exactly when

            0 <= k*excess + r*multiplier + addend < 2^shift.

        The lower bound breaks first at r = 0. The upper one breaks in the first run k whose
        last remainder breaks it, and there at the least such r.
        """
        d, excess = divisor >> self.pre_shift, self.excess(divisor)
        room = (1 << self.shift) - self.addend
        room_at_end = room - (d - 1) * self.multiplier
        if room <= 0:
            return 0
        if room_at_end <= 0:
            n = ceil_div(room, self.multiplier)
        elif excess > 0:
            k = ceil_div(room_at_end, excess)
            n = k * d + max(0, ceil_div(room - k * excess, self.multiplier))
        elif excess < 0:
            n = (self.addend // -excess + 1) * d
        else:
            return None
        return n << self.pre_shift

    def divides(self, divisor: int, max_n: int) -> bool:
        """Is the formula n // divisor for every n in 0..max_n?"""
        wrong = self.first_wrong(divisor)
        return wrong is None or wrong > max_n

    def __str__(self) -> str:
        n = f"(n >> {self.pre_shift})" if self.pre_shift else "n"
        addend = f" + {decimal(self.addend)}" if self.addend else ""
        return f"({n} * {decimal(self.multiplier)}{addend}) >> {self.shift}"
