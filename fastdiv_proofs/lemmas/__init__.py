"""The front end for statements, the paper's or a user's: their language, and their queries."""

from .language import Statement
from .loading import load
from .paper import Definition, definitions
from .queries import Query, query
from .running import run

__all__ = ["Definition", "Query", "Statement", "definitions", "load", "query", "run"]
