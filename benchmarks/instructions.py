"""Is our code shorter than the compilers' own? As Markdown: python benchmarks/instructions.py

For each divisor, `gcc -O2` compiles the function that `magic` emits, and gcc and clang compile
`n / D`. Instructions are counted, but for moves and the return. It needs x86-64 and the `code`
extra. The exit status is 1 if ours is ever longer than gcc's.
"""

import argparse
import re
import subprocess
import sys
from collections.abc import Iterable
from statistics import mean

from fastdiv_proofs import magic

FLAGS = ["-O2", "-S", "-fno-asynchronous-unwind-tables", "-x", "c", "-", "-o", "-"]
GCC = ["gcc", "-fno-ipa-icf", *FLAGS]
CLANG = [sys.executable, "-m", "ziglang", "clang", "-ffreestanding", *FLAGS]
NATIVE = {"quotient": "n / {}", "remainder": "n % {}", "divisible": "n % {} == 0"}
# A conditional move is work, and is counted. The three others extend a sign, as movslq does.
_FREE = re.compile(r"mov|ret|endbr|nop|cltq|cwtl|cbtw")


def lengths(compiler: list[str], functions: Iterable[str]) -> list[int]:
    """Of each function, in order. Their names are f0, f1, and so on."""
    done = subprocess.run(
        compiler, input="\n".join(functions), stdout=subprocess.PIPE, text=True, check=True
    )
    _, *parts = re.split(r"(?m)^f(\d+):", done.stdout)
    bodies = dict(zip(map(int, parts[::2]), parts[1::2], strict=True))
    mnemonics = (re.findall(r"(?m)^\t([a-z]\w*)", body) for _, body in sorted(bodies.items()))
    return [sum(not _FREE.match(mnemonic) for mnemonic in found) for found in mnemonics]


def ours(divisors: list[int], bits: int, signed: bool, op: str, range_bits: int) -> list[int]:
    top = 1 << range_bits - signed
    limits = {"min_n": -top * signed, "max_n": top - 1} if range_bits < bits else {}
    found = [
        magic(d, bits=bits, signed=signed, op=op, emit="c", name=f"f{index}", **limits)
        for index, d in enumerate(divisors)
    ]
    assert all(found), [result.claim for result in found if not result]
    return lengths(GCC, (result.code for result in found))


def theirs(compiler: list[str], divisors: list[int], bits: int, signed: bool, op: str) -> list[int]:
    word = f"__{'' if signed else 'U'}INT{bits}_TYPE__"
    result = "_Bool" if op == "divisible" else word
    functions = (
        f"{result} f{index}({word} n) {{ return {NATIVE[op].format(d)}; }}"
        for index, d in enumerate(divisors)
    )
    return lengths(compiler, functions)


def _tally(mine: list[int], other: list[int]) -> str:
    pairs = list(zip(mine, other, strict=True))
    fewer, more = sum(a < b for a, b in pairs), sum(a > b for a, b in pairs)
    return f"{fewer} / {len(pairs) - fewer - more} / {more}"


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--up-to", type=int, default=1000, help="the greatest magnitude of D")
    parser.add_argument("--bits", type=int, nargs="+", default=[32, 64], choices=[8, 16, 32, 64])
    parser.add_argument("--op", choices=list(NATIVE), default="quotient")
    options = parser.parse_args()
    print("| n | range | ours | gcc | clang | against gcc | against clang |")
    print("|---" * 7 + "|")
    longer = []
    for bits, signed in ((bits, signed) for bits in options.bits for signed in (False, True)):
        sizes = range(1, min(options.up_to + 1, 1 << bits - signed))
        divisors = [*sizes, *(-d for d in sizes if signed)]
        gcc, clang = (theirs(c, divisors, bits, signed, options.op) for c in (GCC, CLANG))
        for range_bits in (bits, bits // 2):
            mine = ours(divisors, bits, signed, options.op, range_bits)
            row = [f"{'ui'[signed]}{bits}", f"{range_bits} bits"]
            longer += [(*row, d) for d, a, b in zip(divisors, mine, gcc, strict=True) if a > b]
            row += [f"{mean(counts):.2f}" for counts in (mine, gcc, clang)]
            print(f"| {' | '.join([*row, _tally(mine, gcc), _tally(mine, clang)])} |", flush=True)
    print("\nMean instructions; then for how many D ours are fewer / as many / more.")
    for type, width, divisor in longer:
        print(f"Longer than gcc's: {type}, range of {width}, D = {divisor}")
    return 1 if longer else 0


if __name__ == "__main__":
    sys.exit(main())
