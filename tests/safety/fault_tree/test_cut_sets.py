"""These tests check the decision diagram and the minimal cut sets, mostly by brute force."""

import math

import pytest
from plain_trees import minimal_cut_sets, near, random_tree, tree_of
from scipy import stats

from mission.safety.fault_tree.analysis import analyze_tree
from mission.safety.fault_tree.solver.bdd import build_structure_function

STATIC = ["and", "or", "at-least", "not", "xor"]


@pytest.mark.parametrize("seed", range(40))
def test_cut_sets_are_those_that_brute_force_finds(seed):
    tree = random_tree(seed, STATIC if seed % 2 else STATIC[:3], events=8, gates=7)
    expected, result = minimal_cut_sets(tree), analyze_tree(tree, 1, cut_sets=1000)
    assert {frozenset(cut_set.events) for cut_set in result.cut_sets} == expected
    assert result.cut_set_count == len(expected)
    probabilities = {measures.event: measures.probability for measures in result.importance}
    products = sorted(
        (math.prod(map(probabilities.get, members)) for members in expected), reverse=True
    )
    assert [e.probability for e in analyze_tree(tree, 1, cut_sets=3).cut_sets] == near(products[:3])


def test_a_cut_set_is_ranked_with_its_order():
    gates = {"top": ("or", "x y"), "x": ("priority-and", "a b c"), "y": ("and", "d e")}
    tree = tree_of(gates, a=(1, 0), b=(1, 0), c=(1, 0), d=0.5, e=0.5)
    assert [cut_set.events for cut_set in analyze_tree(tree, "50 h", cut_sets=1).cut_sets] == [
        ("d", "e")
    ]
    assert analyze_tree(tree, "50 h").cut_sets[1].probability == near(1 / 6)


def test_cut_sets_are_counted_without_listing():
    names = [f"e{index}" for index in range(100)]
    result = analyze_tree(tree_of({"top": (50, " ".join(names))}, **dict.fromkeys(names, 0.01)))
    assert result.cut_set_count == math.comb(100, 50)
    assert result.probability == near(stats.binom.sf(49, 100, 0.01))


@pytest.mark.parametrize("seed", range(20))
def test_cut_sets_under_negation_at_more_events(seed):
    tree = random_tree(seed, ["not", "xor", "and", "and", "or", "at-least"], events=10, gates=14)
    result = analyze_tree(tree, qualitative=True, cut_sets=1000)
    assert {frozenset(cut_set.events) for cut_set in result.cut_sets} == minimal_cut_sets(tree)


def test_cut_sets_under_negation_in_a_deep_diagram():
    names = [f"e{index}" for index in range(1500)]
    gates = {
        "top": ("or", "all some"),
        "all": ("and", " ".join([*names, "quiet"])),
        "some": ("and", " ".join(["a", *names[1:]])),
        "quiet": ("not", "a"),
    }
    result = analyze_tree(tree_of(gates, a=1, **dict.fromkeys(names, 1)), qualitative=True)
    assert {frozenset(cut_set.events) for cut_set in result.cut_sets} == {
        frozenset(names),
        frozenset(["a", *names[1:]]),
    }


def test_inputs_that_share_events_are_taken_together():
    """Taken as they are written or by size, these gates need a node for each subset of 12."""
    halves = {f"{side}{n}": ("and", f"x{n} {side}e{n}") for side in "ab" for n in range(12)}
    events = {name: 0.1 for _, inputs in halves.values() for name in inputs.split()}
    tree = tree_of({"top": ("or", " ".join(halves)), **halves}, **events)
    assert len(build_structure_function(tree, {}).nodes.low) < 500
    assert analyze_tree(tree).probability == near(1 - (1 - 0.1 * 0.19) ** 12)
