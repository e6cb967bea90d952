"""From a kind and its constants to the operations that a machine executes."""

from .formula import Formula
from .plans import Division
from .registers import Register, constant


def build(kind: str, formula: Formula, task: Division, widest: int | None = None) -> Register:
    """The register that ends up with the quotient. No register is wider than `widest`."""
    n = Register("n", task.bits)
    if kind == "zero":
        return constant(0, task.bits)
    if kind == "shift":
        return n >> formula.shift
    if kind == "compare":
        return n.at_least(task.divisor)
    if kind not in ("algorithm-2", "algorithm-3"):
        return _multiply(n >> formula.pre_shift, formula, product_register(formula, task), widest)
    q = _multiply(n, Formula(task.m_lo, task.bits), 2 * task.bits, widest).called("q")
    if kind == "algorithm-3":
        return (n + q) >> task.p
    h = min(task.p, 1)
    return (((n - q) >> h) + q) >> task.p - h


def product_register(formula: Formula, task: Division) -> int:
    """One word where that holds the product, and otherwise two."""
    needed = max(formula.product(task.max_n).bit_length(), formula.shift + 1)
    return task.bits if needed <= task.bits else 2 * task.bits


def _multiply(n: Register, formula: Formula, bits: int, widest: int | None) -> Register:
    if widest is not None and bits > widest:
        return _multiply_by_halves(n.to(widest), formula).to(n.bits)
    product = (n.to(bits) * formula.multiplier + formula.addend).called("product")
    return (product >> formula.shift).to(n.bits)


def _multiply_by_halves(n: Register, formula: Formula) -> Register:
    """The high word of a product that no register holds, from four products of half words."""
    half = n.bits // 2
    scale = max(n.bits - formula.shift, 0)  # so that the low word is shifted out whole
    m1, m0 = divmod(formula.multiplier << scale, 1 << half)
    a1, a0 = divmod(formula.addend << scale, 1 << half)
    n1, n0 = (n >> half).called("n1"), n.low(half).called("n0")
    low = (n0 * m0 + a0).called("low")
    left = (n1 * m0 + (low >> half) + a1).called("left")
    right = (n0 * m1 + left.low(half)).called("right")
    high = (n1 * m1 + (left >> half) + (right >> half)).called("high")
    return high >> formula.shift + scale - n.bits
