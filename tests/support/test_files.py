import codecs
import io
import os
import stat

import pytest

from fastdiv_proofs import InputError
from fastdiv_proofs.support import files
from fastdiv_proofs.support.files import read_text, write_whole

TEXT = "; café\n(check-sat)\n"


@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize(
    ("mark", "encoding"),
    [("", "cp1252")]
    + [
        (mark, encoding)
        for mark in ("", "\ufeff")
        for encoding in ("utf-8", "utf-16-le", "utf-16-be", "utf-32-le", "utf-32-be")
    ],
)
def test_text_is_the_same_however_it_was_saved(tmp_path, mark, encoding, line_end):
    path = tmp_path / "a file"
    path.write_bytes((mark + TEXT.replace("\n", line_end)).encode(encoding))
    assert read_text(path) == TEXT


def test_bytes_of_an_unknown_code_page_stay_distinct(tmp_path):
    (tmp_path / "a").write_bytes(codecs.BOM_UTF8 + b"\x81 \x8d")
    assert read_text(tmp_path / "a") == "\x81 \x8d"


def test_a_dash_is_standard_input(monkeypatch):
    monkeypatch.setattr("sys.stdin", io.TextIOWrapper(io.BytesIO(TEXT.encode("utf-16"))))
    assert read_text("-") == TEXT


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"\x7fELF\x02\x00\x00", "not a text file"),
        (codecs.BOM_UTF16_LE + b"a", "not valid utf-16"),
        (b"a" * 101, "larger than the limit"),
    ],
)
def test_what_is_not_text_is_refused(tmp_path, monkeypatch, content, message):
    monkeypatch.setattr(files, "MAX_BYTES", 100)
    (tmp_path / "a").write_bytes(content)
    with pytest.raises(InputError, match=message):
        read_text(tmp_path / "a")


def test_an_unreadable_path_is_named(tmp_path):
    with pytest.raises(InputError, match="missing: no such file"):
        read_text(tmp_path / "missing")
    with pytest.raises(InputError, match="is a directory"):
        read_text(tmp_path)


def test_writing_makes_folders_and_leaves_nothing_else(tmp_path):
    write_whole(tmp_path / "new" / "a", TEXT)
    assert (tmp_path / "new" / "a").read_bytes() == TEXT.encode()
    assert os.listdir(tmp_path / "new") == ["a"]


def test_a_failed_write_keeps_the_old_file(tmp_path, monkeypatch):
    def full_disk(*_):
        raise OSError(28, "No space left on device")

    (tmp_path / "a").write_text("old")
    monkeypatch.setattr(os, "replace", full_disk)
    with pytest.raises(InputError, match="no space left"):
        write_whole(tmp_path / "a", "new")
    assert [(p.name, p.read_text()) for p in tmp_path.iterdir()] == [("a", "old")]


def test_writing_keeps_links_and_permissions(tmp_path):
    target, link = tmp_path / "target", tmp_path / "link"
    target.touch(0o600)
    link.symlink_to(target)
    write_whole(link, "new")
    assert link.is_symlink()
    assert (target.read_text(), stat.S_IMODE(target.stat().st_mode)) == ("new", 0o600)


def test_a_pipe_is_written_to_and_not_replaced(tmp_path):
    os.mkfifo(tmp_path / "pipe")
    with open(os.open(tmp_path / "pipe", os.O_RDONLY | os.O_NONBLOCK)) as reader:
        write_whole(tmp_path / "pipe", "text")
        assert reader.read() == "text"
