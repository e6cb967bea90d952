"""The second engine: Z3 alone, in a thread, so that it can run beside the search and be stopped."""

import atexit
import threading
from contextlib import suppress
from typing import Any

import z3

MEMORY_MEGABYTES = 1024


class BitBlaster:
    def __init__(self, query: z3.BoolRef, inputs: dict[str, Any]) -> None:
        self.done = threading.Event()
        self._inputs, self._stopped = inputs, False
        self._status: Any = z3.unknown
        self._context = z3.Context()  # a context serves one thread
        self._solver = z3.SolverFor("QF_BV", ctx=self._context)
        in_use = z3.Z3_get_estimated_alloc_size() >> 20  # the limit counts the whole process
        self._solver.set(max_memory=in_use + MEMORY_MEGABYTES, ctrl_c=False)
        self._solver.add(query.translate(self._context))
        _running.add(self)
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

    def stop(self, patience: float = 0.1) -> None:
        """In a huge circuit Z3 can take seconds to stop. That is waited for only at exit."""
        self._stopped = True
        for _ in range(round(patience / 0.02)):  # an interrupt before Z3 has begun is lost
            if self.done.is_set():
                return
            self._context.interrupt()
            self.done.wait(0.02)

    def _run(self) -> None:
        with suppress(z3.Z3Exception):  # out of memory, or stopped: the status stays unknown
            self._status = z3.unknown if self._stopped else self._solver.check()
        _running.discard(self)
        self.done.set()


_running: set[BitBlaster] = set()


@atexit.register
def _stop_all() -> None:
    for blaster in list(_running):
        blaster.stop(patience=10)
