"""The second engine: Z3 alone, in a thread, so that it can run beside the search and be stopped."""

import threading
from typing import Any

import z3

MEMORY_MEGABYTES = 2048


class BitBlaster:
    """Once `done` is set, `answer` is a candidate model, "unsat", or why there is neither."""

    def __init__(self, query: z3.BoolRef, inputs: dict[str, Any]) -> None:
        self.done = threading.Event()
        self.answer: dict[str, int] | str = "bit-blasting was stopped"
        self._context = z3.Context()  # a context serves one thread
        self._inputs = {name: c.translate(self._context) for name, c in inputs.items()}
        self._solver = z3.SolverFor("QF_BV", ctx=self._context)
        self._solver.set(max_memory=MEMORY_MEGABYTES, ctrl_c=False)
        self._solver.add(query.translate(self._context))
        threading.Thread(target=self._run, daemon=True).start()

    def stop(self) -> None:
        for _ in range(100):  # an interrupt that comes before Z3 has begun is lost
            if self.done.is_set():
                return
            self._context.interrupt()
            self.done.wait(0.02)

    def _run(self) -> None:
        try:
            self.answer = self._solve()
        except z3.Z3Exception as error:
            self.answer = f"bit-blasting failed: {error}"
        finally:
            self.done.set()

    def _solve(self) -> dict[str, int] | str:
        answer = self._solver.check()
        if answer == z3.unsat:
            return "unsat"
        if answer != z3.sat:
            return f"bit-blasting gave up: {self._solver.reason_unknown()}"
        model = self._solver.model()
        values = {name: model.eval(c, model_completion=True) for name, c in self._inputs.items()}
        return {
            name: int(v.as_binary_string(), 2) if z3.is_bv(v) else int(z3.is_true(v))
            for name, v in values.items()
        }
