"""How far each linear inequality can be from tight, over the reals. This only steers the search."""

from .effort import Effort


def greatest_slacks(rows: list[list[int]], effort: Effort) -> list[int] | None:
    """Each row [c, a1, a2, ...] says c + a1*x1 + a2*x2 + ... >= 0. Give the greatest value of each
    left side, rounded down; or None if the region is empty or has no bound."""
    table = _Table(rows, effort)
    for column in range(1, len(rows[0])):  # the free unknowns leave the table for good
        leaving = next((slack for slack, row in table.rows.items() if row[column]), None)
        if leaving is None:
            return None
        table.pivot(leaving, column)
        del table.rows[-column]
    found = []
    for slack in range(len(rows)):
        if (greatest := table.maximise(slack)) is None:
            return None
        found.append(greatest)
    return found


class _Table:
    """Some slacks in terms of the others, times `scale`, so that there are no fractions."""

    def __init__(self, rows: list[list[int]], effort: Effort) -> None:
        self.rows, self.scale, self.effort = dict(enumerate(rows)), 1, effort
        self.columns = {column: -column for column in range(1, len(rows[0]))}  # what each holds

    def maximise(self, slack: int) -> int | None:
        """The criss-cross method: mend the lowest slack that is negative, or worth raising."""
        while True:
            goal = self.rows.get(slack) or [0, *(int(s == slack) for s in self.columns.values())]
            negative = [(s, 0) for s, row in self.rows.items() if row[0] < 0]
            rising = [(s, column) for column, s in self.columns.items() if goal[column] > 0]
            if not (negative or rising):
                return goal[0] // self.scale
            lowest, column = min(negative + rising)
            if column:
                pivots = [(s, s, column) for s, row in self.rows.items() if row[column] < 0]
            else:
                pivots = [
                    (s, lowest, c) for c, s in self.columns.items() if self.rows[lowest][c] > 0
                ]
            if not pivots:
                return None
            self.pivot(*min(pivots)[1:])

    def pivot(self, slack: int, column: int) -> None:
        self.effort.spend(1 + len(self.rows) * len(self.columns) // 40)
        solved = self.rows.pop(slack)
        sign, size = (1 if solved[column] > 0 else -1), abs(solved[column])
        solved = [-sign * a for a in solved]
        solved[column] = sign * self.scale
        for other, row in self.rows.items():
            c = row[column]
            row = [(a * size + c * b) // self.scale for a, b in zip(row, solved, strict=True)]
            row[column] = sign * c
            self.rows[other] = row
        self.rows[self.columns[column]] = solved
        self.columns[column], self.scale = slack, size
