"""Load a module that needs Z3, at the last moment and as fast as can be."""

import sys
from importlib import import_module
from threading import Thread
from types import ModuleType


def load_with_z3(name: str) -> ModuleType:
    """Z3 takes about as long to set itself up as the prover takes to load, so both go at once."""
    if name not in sys.modules:
        (setting_up := Thread(target=import_module("z3").main_ctx)).start()
        try:
            import_module(name)
        finally:
            setting_up.join()
    return import_module(name)
