"""The C or C++ that is appended to a source, to call it or to have a function emitted."""

from .source import CALL, DEFAULT_INPUTS, ENTRY, RESULT, VALUE, Source


def wrapper(source: Source) -> str:
    if source.function:
        reference = f'static __auto_type {ENTRY} __asm__("{ENTRY}") = &{source.function};'
        return f'#line 1 "<function>"\n__attribute__((used)) {reference}\n'
    if not source.call:
        return ""
    lines = [
        "#include <stddef.h>",
        "#include <stdint.h>",
        f"void {CALL}(",
        '#line 1 "<inputs>"',
        DEFAULT_INPUTS if source.inputs is None else source.inputs,
        f") {{ __auto_type {VALUE} = ({{",
        '#line 1 "<call>"',
        str(source.call).rstrip("; "),
        '#line 1 "<call>"',
        f'; }}); __attribute__((used)) static __typeof__({VALUE}) {RESULT} __asm__("{RESULT}");',
        f"{RESULT} = {VALUE}; }}\n",
    ]
    return "\n".join(lines)
