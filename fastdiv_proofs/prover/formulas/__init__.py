"""Integer formulas as the front ends and the search handle them: shapes, bounds and widths."""
