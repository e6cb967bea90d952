"""The second engine: Z3 alone, in a thread, so that it can run beside the search and be stopped."""

import threading
from contextlib import suppress
from typing import Any

import z3

MEMORY_MEGABYTES = 2048


class BitBlaster:
    def __init__(self, query: z3.BoolRef, inputs: dict[str, Any]) -> None:
        self.done = threading.Event()
        self._inputs = inputs
        self._status: Any = z3.unknown
        self._context = z3.Context()  # a context serves one thread
        self._solver = z3.SolverFor("QF_BV", ctx=self._context)
        self._solver.set(max_memory=MEMORY_MEGABYTES, ctrl_c=False)
        self._solver.add(query.translate(self._context))
        threading.Thread(target=self._run, daemon=True).start()

    @property
    def has_answer(self) -> bool:
        return self.done.is_set() and self._status != z3.unknown

    def answer(self) -> dict[str, int] | str:
        """Once `done` is set: a candidate model, "unsat", or why there is neither."""
        if self._status == z3.unsat:
            return "unsat"
        if self._status != z3.sat:
            return f"bit-blasting gave up: {self._solver.reason_unknown()}"
        model, values = self._solver.model(), {}
        for name, constant in self._inputs.items():
            value = model.eval(constant.translate(self._context), model_completion=True)
            bits = value.as_binary_string() if z3.is_bv(value) else "01"[z3.is_true(value)]
            values[name] = int(bits, 2)
        return values

    def stop(self) -> None:
        for _ in range(100):  # an interrupt that comes before Z3 has begun is lost
            if self.done.is_set():
                return
            self._context.interrupt()
            self.done.wait(0.02)

    def _run(self) -> None:
        with suppress(z3.Z3Exception):  # out of memory, or stopped: the status stays unknown
            self._status = self._solver.check()
        self.done.set()
