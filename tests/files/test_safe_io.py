import errno
import io
import os

import pytest

from gauss_crs.errors import GaussError
from gauss_crs.files.safe_io import readable_file, whole_file


@pytest.mark.parametrize(
    ("cause", "seen"),
    [(KeyboardInterrupt(), KeyboardInterrupt), (OSError(errno.ENOSPC, "full"), GaussError)],
)
def test_a_failure_leaves_the_old_file_and_nothing_else(tmp_path, cause, seen):
    path = tmp_path / "result.csv"
    path.write_text("old")

    def write():
        with whole_file(path) as scratch:
            scratch.write_text("half")
            raise cause

    with pytest.raises(seen):
        write()
    assert path.read_text() == "old"
    assert os.listdir(tmp_path) == ["result.csv"]


def test_companions_move_along_and_links_and_modes_stay(tmp_path):
    real, link = tmp_path / "real.csv", tmp_path / "link.csv"
    real.touch(0o600)
    link.symlink_to(real)
    with whole_file(link) as scratch:
        scratch.write_text("new")
        scratch.with_suffix(".prj").write_text("crs")
    assert (real.read_text(), real.stat().st_mode & 0o777) == ("new", 0o600)
    assert (tmp_path / "link.prj").read_text() == "crs"


@pytest.mark.parametrize("link", [os.symlink, os.link])
def test_an_input_is_not_overwritten_under_another_name(tmp_path, link):
    source = tmp_path / "input.csv"
    source.touch()
    link(source, tmp_path / "alias.csv")
    with pytest.raises(GaussError, match="is an input"):
        whole_file(tmp_path / "alias.csv", inputs=[source]).__enter__()


def test_standard_streams_that_take_only_text(monkeypatch):
    monkeypatch.setattr("sys.stdin", io.StringIO("Höhe\n1\n"))
    monkeypatch.setattr("sys.stdout", out := io.StringIO())
    with readable_file("-") as file, whole_file("-") as scratch:
        scratch.write_bytes(file.read_bytes())
    assert out.getvalue() == "Höhe\n1\n"
