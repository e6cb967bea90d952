"""Load statements, the paper's or a user's, and decide them."""

from ..language import Statement
from .loading import Definition, definitions, load
from .queries import Query, query
from .running import run

__all__ = ["Definition", "Query", "Statement", "definitions", "load", "query", "run"]
