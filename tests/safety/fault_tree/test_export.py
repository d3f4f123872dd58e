"""A saved tree can be read again."""

from mission import Event, FaultTree, Gate, load_tree, save_tree


def test_a_note_of_several_lines_stays_a_comment(tmp_path):
    gates, events = {"top": Gate("or", ["a"])}, {"a": Event(probability=0.25)}
    save_tree(FaultTree("top", gates, events, notes=("one\ntop: two",)), tmp_path / "tree.yaml")
    assert load_tree(tmp_path / "tree.yaml").events["a"].probability == 0.25
