"""The options that say which source to compile, and how."""

from argparse import ArgumentParser


def add_compiling(parser: ArgumentParser) -> None:
    parser.add_argument("file", metavar="FILE", help="the source; it is compiled, but never run")

    add = parser.add_argument_group("compiling").add_argument
    add("-I", dest="include", action="append", default=[], metavar="DIR", help="search for headers")
    add("-D", dest="define", action="append", default=[], metavar="NAME[=VALUE]", help="define")
    add("--std", help="the language standard, such as c++20, or Rust's edition")
    add("--compiler", metavar="PROGRAM", help="another clang, or another rustc")
    add(
        "--language",
        choices=["c", "c++", "cuda", "rust", "llvm"],
        help="(default: by the file's suffix)",
    )
