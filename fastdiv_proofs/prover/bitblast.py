"""The second engine: Z3 alone."""

from typing import Any, Literal

import z3

MEMORY_MEGABYTES = 2048


def bitblast(
    query: z3.BoolRef, inputs: dict[str, Any], seconds: float
) -> dict[str, int] | Literal["unsat", "unknown"]:
    """A candidate model, or Z3's word for why there is none."""
    solver = z3.SolverFor("QF_BV", ctx=query.ctx)
    solver.set(timeout=max(1, int(min(seconds * 1000, 2**31))), max_memory=MEMORY_MEGABYTES)
    solver.add(query)
    answer = solver.check()
    if answer == z3.unsat:
        return "unsat"
    if answer != z3.sat:
        if solver.reason_unknown() == "interrupted from keyboard":
            raise KeyboardInterrupt
        return "unknown"
    model = solver.model()
    values = {name: model.eval(c, model_completion=True) for name, c in inputs.items()}
    return {
        name: int(v.as_binary_string(), 2) if z3.is_bv(v) else int(z3.is_true(v))
        for name, v in values.items()
    }
