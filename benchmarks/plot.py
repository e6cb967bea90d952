"""Time against width, for each solver."""

from pathlib import Path

from matplotlib.figure import Figure


def plot(times: dict[str, dict[int, float | None]], limit: float, path: Path) -> None:
    """A line for each solver. It ends in a cross at the first width that had no answer in time."""
    figure = Figure(figsize=(7, 3.6), layout="constrained")
    axes = figure.subplots()
    for name, by_width in times.items():
        solved = {bits: seconds for bits, seconds in by_width.items() if seconds is not None}
        (line,) = axes.plot(list(solved), list(solved.values()), marker="o", label=name)
        if missed := [bits for bits in by_width if bits not in solved][:1]:
            widths, ends = [*list(solved)[-1:], *missed], [*list(solved.values())[-1:], limit]
            axes.plot(widths, ends, ":x", markevery=[-1], markersize=9, color=line.get_color())
    every = sorted({bits for by_width in times.values() for bits in by_width})
    axes.set(xscale="log", yscale="log", xlabel="width N in bits", ylabel="seconds, whole process")
    axes.set_xticks(every, labels=[str(bits) for bits in every])
    axes.set_xticks([], minor=True)
    axes.yaxis.set_major_formatter("{x:g}")
    axes.set_title(f"Algorithm 2 for every d and n (×: no answer in {limit:g} s)")
    axes.legend(frameon=False, loc="upper right")
    figure.savefig(path, dpi=110)
