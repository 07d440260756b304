import os
import stat

import pytest

from qiskit_shuttle import ShuttleError
from qiskit_shuttle.textfile import read_text, write_text


def test_a_file_past_the_limit_is_refused(tmp_path):
    (path := tmp_path / "eleven").write_text("x" * 11)
    assert read_text(path, 11) == "x" * 11
    with pytest.raises(ShuttleError, match="limit of 10 bytes"):
        read_text(path, 10)


def test_a_rewritten_file_keeps_its_mode_and_the_links_to_it(tmp_path):
    (path := tmp_path / "private").touch(0o600)
    (link := tmp_path / "link").symlink_to(path)
    write_text(link, "new")
    assert (link.is_symlink(), path.read_text()) == (True, "new")
    assert stat.S_IMODE(path.stat().st_mode) == 0o600


def test_a_pipe_is_written_to_and_not_replaced(tmp_path):
    os.mkfifo(pipe := tmp_path / "pipe")
    with open(os.open(pipe, os.O_RDONLY | os.O_NONBLOCK)) as reader:
        write_text(pipe, "through")
        assert (reader.read(), pipe.is_fifo()) == ("through", True)
