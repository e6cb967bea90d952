"""Yifei Li, "Classic Round-Up Variant of Fast Unsigned Division by Constants: Algorithm and Full
Proof" (arXiv 2412.03680), restated. Numbers are those of the typeset paper.
"""

from . import beyond, magic, product_width, quotient, real_steps, registers

TOPICS = (registers, quotient, magic, product_width, real_steps, beyond)  # in the order of reports
