"""Which names a generated function may have, in each language, and which it has by default."""

import keyword
import re

from ..support.errors import InputError
from .division import Division

_C = """
    alignas alignof asm auto bool break case char const constexpr continue default do double else
    enum extern false float for goto if inline int long nullptr register restrict return short
    signed sizeof static static_assert struct switch thread_local true typedef typeof typeof_unqual
    union unsigned void volatile while
    linux main unix
"""
_CUDA = """
    and and_eq bitand bitor catch char8_t char16_t char32_t class co_await co_return co_yield compl
    concept const_cast consteval constinit decltype delete dynamic_cast explicit export friend
    mutable namespace new noexcept not not_eq operator or or_eq private protected public
    reinterpret_cast requires static_cast template this throw try typeid typename using virtual
    wchar_t xor xor_eq
    NULL assert blockDim blockIdx dim3 gridDim size_t std threadIdx warpSize
"""
_RUST = """
    _ Self abstract as async await become box break const continue crate do dyn else enum extern
    false final fn for gen if impl in let loop macro match mod move mut override priv pub ref return
    self static struct super trait true try type typeof unsafe unsized use virtual where while yield
    main
"""
# What the C standard keeps for the compiler and for <stdint.h>.
_C_PATTERN = (
    r"_[A-Z_].*|u?int.*_t|U?INT.*_(MIN|MAX|WIDTH|C)"
    r"|(PTRDIFF|SIG_ATOMIC|SIZE|WCHAR|WINT)_(MIN|MAX|WIDTH)"
)
_CUDA_PATTERN = r"(u?(char|short|int|long|longlong)|float|double)[1-4]"  # its vector types

_RESERVED = {
    "c": [*_C.split(), _C_PATTERN],
    "cuda": [*_C.split(), *_CUDA.split(), _C_PATTERN, _CUDA_PATTERN],
    "rust": _RUST.split(),
    "python": [*keyword.kwlist, "__debug__"],
}


def require_name(name: str, language: str) -> None:
    if not (isinstance(name, str) and name.isascii() and name.isidentifier()):
        raise InputError(
            f"the name {name!r} is not an identifier: use ASCII letters, digits and underscores,"
            " and no digit first"
        )
    if re.fullmatch("|".join(_RESERVED[language]), name):
        raise InputError(f"the name {name!r} is reserved in {language}: choose another")


def default_name(task: Division) -> str:
    verb = {"quotient": "div", "remainder": "rem", "exact": "exact_div"}.get(task.op, task.op)
    factor = "" if task.times == 1 else f"times_{task.times}_"
    rounds = task.round != "zero" and task.op in ("quotient", "remainder")
    return f"{factor}{verb}_by_{task.divisor}{f'_{task.round}' * rounds}".replace("-", "minus_")
