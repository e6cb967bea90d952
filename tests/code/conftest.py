import textwrap

import pytest

from fastdiv_proofs import verify


@pytest.fixture
def write(tmp_path):
    def write(name, text):
        path = tmp_path / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(textwrap.dedent(text).lstrip("\n"), "utf-8")
        return path

    return write


@pytest.fixture
def body(write):
    """Verify `uint32_t f(uint32_t n, uint32_t d) { BODY }`, where BODY starts on line 3."""

    def body(text, suffix="c", before="", **options):
        head = f"#include <stdint.h>\n{before} uint32_t f(uint32_t n, uint32_t d) {{\n"
        return verify(write(f"f.{suffix}", f"{head}{text}\n}}\n"), "f", **options)

    return body
