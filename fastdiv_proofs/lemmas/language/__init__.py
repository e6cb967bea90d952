"""The language that statements are written in. One statement builds one formula, for every N."""

from .statement import Statement, statement
from .values import Claim, Int
from .words import Words

__all__ = ["Claim", "Int", "Statement", "Words", "statement"]
