"""The untrusted search. It proposes a certificate or a model; the kernel has the last word."""

from .effort import Effort, GiveUp
from .tree import search

__all__ = ["Effort", "GiveUp", "search"]
