"""Questions about one constant: how far is it valid, which divisor is it, and what to use."""

from .answers import CheckResult, MagicResult
from .checking import check
from .choosing import magic

__all__ = ["CheckResult", "MagicResult", "check", "magic"]
