"""The language that statements are written in. One statement builds one formula, for every N."""

from .reals import Reals
from .statement import Statement, real_step, statement
from .values import Claim, Int
from .words import Words

__all__ = ["Claim", "Int", "Reals", "Statement", "Words", "real_step", "statement"]
