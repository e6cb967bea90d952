"""Products and sums in the narrowest registers that hold them."""

from __future__ import annotations

from typing import NamedTuple

from .division import Division
from .formula import Formula
from .lines import ceil_div
from .registers import Register, Type, constant, fits


class Machine(NamedTuple):
    """Builds steps for a task. Each value rises or falls with n, so the range's ends decide
    whether it fits."""

    task: Division
    n: Register
    widest: int | None  # no register has more bits

    def fits(self, sequence: Register) -> bool:
        return fits(sequence, self.task.min_n, self.task.max_n)

    def register_for(self, formula: Formula) -> Type | None:
        """One word where that holds the product; else two; else a machine's wider ones."""
        task, bare = self.task, formula._replace(addend=0)
        ends = [f.product(n) for f in (formula, bare) for n in (task.min_n, task.max_n)]
        values = (task.min_n, task.max_n, formula.multiplier, formula.addend, *ends)
        needed, signed, _ = Type(formula.shift + 1).holding(*values)
        whole_words = ceil_div(needed, task.bits) * task.bits
        widths = [task.bits, 2 * task.bits, *(w for w in (32, 64, 128) if w > 2 * task.bits)]
        bits = next((width for width in widths if width >= needed), whole_words)
        if self.widest and bits > self.widest:
            return Type(self.widest, signed) if needed <= self.widest else None
        return Type(bits, signed)

    def holding(self, *values: int) -> Type:
        """n's type, widened for these values. Past the widest, they are held modulo its size."""
        type = self.task.type.holding(*values)
        return type._replace(bits=min(type.bits, self.widest or type.bits))

    def scaled(self, formula: Formula, register: Type | None = None) -> Register:
        """The formula, but for its step towards zero."""
        task, x = self.task, self.n >> formula.pre_shift
        ends = (formula.product(n) >> formula.shift for n in (task.min_n, task.max_n))
        result = self.holding(*ends)
        register = register or self.register_for(formula)
        if register is None or self.widest and register.bits > self.widest:
            return self._by_limbs(x, formula, result)
        return self.sum(result, (1, self.product(x.to(register), formula) >> formula.shift))

    def product(self, x: Register, formula: Formula) -> Register:
        product = (x if formula.multiplier == 1 else x * formula.multiplier) + formula.addend
        return product if product is x else product.called("product")

    def sum(self, type: Type, *terms: tuple[int, Register], offset: int = 0) -> Register:
        """A sum of multiples that is known to fit the type. It wraps only if a part does not."""
        offset += sum(factor * value.value for factor, value in terms if value.op == "constant")
        varying = [(factor, value) for factor, value in terms if factor and value.op != "constant"]
        if not varying:
            return constant(offset, type)
        first, *others = sorted(varying, key=lambda term: term[0] < 0)

        def added(register: Type, wraps: bool) -> Register:
            def multiple(factor: int, value: Register) -> Register:
                value = value.wrapped_to(register) if wraps else value.to(register)
                return value if factor == 1 else value.times(factor, wraps)

            total = multiple(*first)
            for factor, value in others:
                total = total.apply("-+"[factor > 0], multiple(abs(factor), value), wraps)
            return total.plus(offset, wraps)

        exact = added(type, False)
        return exact if self.fits(exact) else added(type.word, True).wrapped_to(type)

    def _by_limbs(self, x: Register, formula: Formula, result: Type) -> Register:
        """Long multiplication, of the distance from the end of the range with the least product."""
        assert self.widest
        task, wide = self.task, Type(self.widest)
        low, high = task.min_n >> formula.pre_shift, task.max_n >> formula.pre_shift
        origin, direction = (low, 1) if formula.multiplier > 0 else (high, -1)
        start, addend = divmod(origin * formula.multiplier + formula.addend, 1 << formula.shift)
        if origin or direction < 0:
            x = self.sum(Type(task.bits), (direction, x), offset=-direction * origin).called("x")
        unsigned = Formula(abs(formula.multiplier), formula.shift, addend)
        return self.sum(result, (1, _long(x.to(wide), high - low, unsigned)), offset=start)


def _long(x: Register, greatest: int, formula: Formula) -> Register:
    """The formula in registers as wide as x's, each of which holds a product of two halves."""
    half = x.type.bits // 2
    xs = [x.low(half).called("n0"), (x >> half).called("n1")] if greatest >> half else [x]
    multiplier, shift, addend = formula[:3]
    rows = max(ceil_div(max(multiplier, addend, 1).bit_length(), half), shift // half + 1 - len(xs))
    digits: dict[int, Register] = {}  # of the sum so far, by their place
    for row in range(rows):
        m, a = ((number >> row * half) % (1 << half) for number in (multiplier, addend))
        carry: Register | int = a
        for place, limb in enumerate(xs, row):
            total = limb * m + digits.get(place, 0) + carry
            total = total.called(f"part{row * len(xs) + place - row}")
            carry = total >> half
            digits[place] = total.low(half)
        digits[row + len(xs)] = total >> half
    top = rows + len(xs) - 2  # the last total holds two digits
    kept = total >> shift - top * half if shift >= top * half else total * (1 << top * half - shift)
    for place in range(shift // half, top):
        lack = place * half - shift
        kept += digits[place] * (1 << lack) if lack > 0 else digits[place] >> -lack
    return kept
