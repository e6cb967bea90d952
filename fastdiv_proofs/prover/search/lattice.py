"""A change of unknowns after which splitting on values ends quickly (Lenstra's idea).

Wrapping products make regions that are long, thin and slanted: 2^64 values wide along every
axis, and only a few across. Lattice reduction finds the directions across.
"""

from ...kernel import laws
from ...kernel.terms import Term, const
from .branch import Branch
from .extents import greatest_slacks
from .proofs import Proof, cancel

MAX_UNKNOWNS = 14
Matrix = list[list[int]]


def change_basis(branch: Branch) -> bool:
    xs = sorted(x for x in branch.bounds if any(x in f.unknowns for f in branch.facts.values()))
    if not 2 <= len(xs) <= MAX_UNKNOWNS or (columns := _measure(branch, xs)) is None:
        return False
    basis, inverse = _reduce(columns, branch)
    if all(sum(map(abs, row)) == 1 for row in basis):
        return False
    # z = t // 1 names the polynomial t. The thinnest direction, the last one, gets the lowest rank.
    unknowns, zs, equations = branch.unknowns, [], []
    for row in reversed(inverse):
        t = unknowns.term({(x,): c for x, c in zip(xs, row, strict=True) if c})
        zs.append(unknowns.place(t // 1, above=max(unknowns.terms)))
        needs = branch.record([("law", laws.quotient.__name__, t, const(1))])
        equations.append([branch.fact(side, needs) for side in (t % 1 >= 0, t % 1 < 1)])
    if any(z in branch.bounds or z in branch.pins for z in zs):
        return False
    branch.bounds.update(dict.fromkeys(zs, ()))
    for place, x in enumerate(xs):
        weights = [row[place] for row in reversed(basis)]

        def against(side: Term, x: int = x, weights: list[int] = weights) -> Proof:
            denial = branch.fact(side)
            above = denial.poly[(x,)] > 0
            used = [
                (abs(w), (e[(w > 0) == above],)) for w, e in zip(weights, equations, strict=True)
            ]
            return cancel(1, [(1, (denial,)), *used])

        branch.pin(x, {(z,): w for z, w in zip(zs, weights, strict=True) if w}, against)
    return True


def _measure(branch: Branch, xs: list[int]) -> Matrix | None:
    """For a step along each unknown: how far it moves each bounded form, relative to its range."""
    rows = [[f.poly.get(m, 0) for m in ((), *((x,) for x in xs))] for f in branch.facts.values()]
    if (widths := greatest_slacks(rows, branch.effort)) is None:
        return None
    unit = max(widths) + 1 << 16
    scales = [unit // (4 * width + 1) for width in widths]
    return [
        [row[i] * s for row, s in zip(rows, scales, strict=True)] for i in range(1, len(xs) + 1)
    ]


def _reduce(vectors: Matrix, branch: Branch) -> tuple[Matrix, Matrix]:
    """LLL in integers. Returns the new basis, and the forms that give its coordinates."""
    n = len(vectors)
    basis = [[int(i == j) for j in range(n)] for i in range(n)]
    inverse = [row.copy() for row in basis]
    volume, mu = [1] * (n + 1), [[0] * n for _ in range(n)]  # Gram-Schmidt, without fractions
    for k in range(n):
        for j in range(k + 1):
            u = sum([a * b for a, b in zip(vectors[k], vectors[j], strict=True)])
            for i in range(j):
                u = (volume[i + 1] * u - mu[k][i] * mu[j][i]) // volume[i]
            mu[k][j] = u
        volume[k + 1] = mu[k][k]
    k = 1
    while k < n:
        branch.effort.spend()
        for j in reversed(range(k)):
            if q := (2 * mu[k][j] + volume[j + 1]) // (2 * volume[j + 1]):
                basis[k] = [a - q * b for a, b in zip(basis[k], basis[j], strict=True)]
                inverse[j] = [a + q * b for a, b in zip(inverse[j], inverse[k], strict=True)]
                for i in range(j):
                    mu[k][i] -= q * mu[j][i]
                mu[k][j] -= q * volume[j + 1]
        m = mu[k][k - 1]
        swapped = (volume[k - 1] * volume[k + 1] + m * m) // volume[k]
        if 10 * swapped >= 9 * volume[k]:
            k += 1
            continue
        for rows in (basis, inverse):
            rows[k - 1], rows[k] = rows[k], rows[k - 1]
        mu[k - 1][: k - 1], mu[k][: k - 1] = mu[k][: k - 1], mu[k - 1][: k - 1]
        for row in mu[k + 1 :]:
            t = row[k]
            row[k] = (volume[k + 1] * row[k - 1] - m * t) // volume[k]
            row[k - 1] = (swapped * t + m * row[k]) // volume[k + 1]
        volume[k], k = swapped, max(k - 1, 1)
    return basis, inverse
