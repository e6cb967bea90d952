"""Everything that a certificate may assume. Each law is true for all integer arguments."""

from collections.abc import Callable

from .terms import Term, all_of, equal, implies, make, pow2


def quotient(a: Term, b: Term) -> Term:
    """q = a // b leaves a remainder in 0..b-1, and is 0 where b is not positive."""
    return all_of(b >= 1, (rest := a % b) >= 0, rest < b) | ((b < 1) & equal(a // b, 0))


def choice(condition: Term, a: Term, b: Term) -> Term:
    chosen = make("ite", condition, a, b)
    return (condition & equal(chosen, a)) | (~condition & equal(chosen, b))


def bitand_bounds(a: Term, b: Term, bits: Term) -> Term:
    """An `and` is at most either operand, and the `or`, a + b - and, fits the width."""
    both, a, b = make("bitand", a, b, bits), a % pow2(bits), b % pow2(bits)
    return all_of(both >= 0, both <= a, both <= b, a + b - both < pow2(bits))


def bitand_split(a: Term, b: Term, bits: Term, low: Term) -> Term:
    """The low bits of an `and` and its high bits are independent."""
    high = make("bitand", a // pow2(low), b // pow2(low), bits - low)
    whole = equal(make("bitand", a, b, bits), high * pow2(low) + make("bitand", a, b, low))
    return implies((low >= 0) & (low <= bits), whole)


def bitand_swap(a: Term, b: Term, bits: Term) -> Term:
    return equal(make("bitand", a, b, bits), make("bitand", b, a, bits))


def same_arguments(term: Term, *others: Term) -> Term:
    """Equal arguments give equal results."""
    same = [equal(a, b) for a, b in zip(term.args, others, strict=True)]
    return implies(all_of(*same), equal(term, make(term.op, *others)))


# The facts about powers of two, beside their values at constants. Nothing else is assumed of them.


def power_growth(a: Term) -> Term:
    """2^a >= 1 and 2^a > a."""
    return (pow2(a) >= 1) & (pow2(a) > a)


def power_product(total: Term, a: Term, b: Term) -> Term:
    """2^(a+b) = 2^a * 2^b for a, b >= 0."""
    adds_up = all_of(a >= 0, b >= 0, equal(total, a + b))
    return implies(adds_up, equal(pow2(total), pow2(a) * pow2(b)))


def power_order(a: Term, b: Term) -> Term:
    """For b >= 0: a <= b gives 2^a <= 2^b, and a > b gives 2^a >= 2 * 2^b."""
    return implies(b >= 0, (a <= b) & (pow2(a) <= pow2(b)) | (a > b) & (pow2(a) >= pow2(b) * 2))


def power_factor(x: Term, y: Term, a: Term, b: Term) -> Term:
    """A factor of 2^a does not lie strictly between 2^b and 2 * 2^b."""
    return implies((x > pow2(b)) & (x < pow2(b) * 2), ~equal(x * y, pow2(a)))


def power_above(x: Term) -> Term:
    """The bit length k of x >= 0 has x < 2^k <= 2x + 1."""
    k = make("length", x)
    return (k >= 0) & implies(x >= 0, (x < pow2(k)) & (pow2(k) <= x * 2 + 1))


_ALL = (
    quotient,
    choice,
    bitand_bounds,
    bitand_split,
    bitand_swap,
    same_arguments,
    power_growth,
    power_product,
    power_order,
    power_factor,
    power_above,
)
LAWS: dict[str, Callable[..., Term]] = {law.__name__: law for law in _ALL}
