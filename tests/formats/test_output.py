"""An output file is either written whole or left as it was."""

import pytest

from mission import MissionError
from mission.formats.output import check_not_input, write_atomically


def test_a_failed_write_keeps_the_old_file(tmp_path):
    path = tmp_path / "out.csv"
    path.write_text("old")
    with pytest.raises(KeyboardInterrupt), write_atomically(path) as file:
        file.write("new")
        raise KeyboardInterrupt
    assert [child.read_text() for child in tmp_path.iterdir()] == ["old"]


def test_an_input_is_known_under_a_second_name(tmp_path):
    (tmp_path / "input").touch()
    (tmp_path / "alias").hardlink_to(tmp_path / "input")
    with pytest.raises(MissionError, match="is also an input"):
        check_not_input(tmp_path / "alias", [tmp_path / "absent", tmp_path / "input"])
