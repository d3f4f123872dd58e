"""Fault trees against brute force, the chain of all orders, simulation and closed forms."""

import itertools
import math
import pickle
import random
from dataclasses import replace
from decimal import Decimal, localcontext

import numpy as np
import pytest
from plain_trees import AllOrders, minimal_cut_sets, random_tree, simulate
from scipy import integrate, stats

from mission import MissionError, MissionWarning
from mission.safety.fault_tree.analysis import analyze_tree
from mission.safety.fault_tree.events import Event, Weibull
from mission.safety.fault_tree.solver import uniformization
from mission.safety.fault_tree.solver.bdd import build_structure_function
from mission.safety.fault_tree.tree import GATE_KINDS, FaultTree, Gate, find_gates
from mission.safety.quadrature import sum_smooth_terms

STATIC = ["and", "or", "at-least", "not", "xor"]
ORDERED = [*GATE_KINDS, "priority-and", "priority-and", "or"]

any_order = pytest.mark.filterwarnings("ignore:.*cannot follow")


def near(value, digits=9):
    return pytest.approx(value, rel=10.0**-digits, abs=0)


def tree_of(gates, **events):
    """Gates as (kind, inputs), the top first; events as a probability, or rates per hour."""

    def event(given):
        if isinstance(given, tuple):
            return Event(rate=given[0] / 3600, repair=given[1] / 3600)
        return given if isinstance(given, Event) else Event(probability=given)

    built = {
        name: Gate("at-least", inputs.split(), count=kind)
        if isinstance(kind, int)
        else Gate(kind, inputs.split())
        for name, (kind, inputs) in gates.items()
    }
    return FaultTree(next(iter(gates or events)), built, {k: event(e) for k, e in events.items()})


def in_order(*events):
    names = [f"e{index}" for index in range(len(events))]
    return tree_of(
        {"top": ("priority-and", " ".join(names))}, **dict(zip(names, events, strict=True))
    )


def steady_frequency(*events):
    """Sato's equation 21."""
    seen = math.prod(rate * repair / (rate + repair) for rate, repair in events)
    return seen / math.prod(itertools.accumulate(repair for _, repair in events[:-1]))


@any_order
@pytest.mark.parametrize("inspected", [False, True])
@pytest.mark.parametrize("seed", range(50))
def test_random_trees_agree_with_the_chain_of_all_orders(seed, inspected):
    tree = random_tree(seed, ORDERED if seed % 4 else STATIC, inspected=inspected)
    time = (0.6, 2.0, 4.3)[seed % 3]
    chain, result = AllOrders(tree, time), analyze_tree(tree, time)
    figures, states = chain.solve()
    for key, value in figures.items():
        assert getattr(result, key) == pytest.approx(value, rel=1e-8, abs=1e-11), key
    assert {each.event for each in result.importance} == set(tree.basic_events)
    for each in result.importance:
        holds = np.array([each.event in holding for holding, _ in chain.states])
        given, absent = (
            states[rows] @ chain.top[rows] / states[rows].sum() for rows in (holds, ~holds)
        )
        assert each.probability == near(states[holds].sum())
        assert each.birnbaum == pytest.approx(given - absent, abs=1e-11)
        if top := result.probability:
            assert each.fussell_vesely == pytest.approx(1 - absent / top, abs=1e-8)
            assert each.risk_achievement_worth == pytest.approx(given / top, abs=1e-8)
            assert 1 / (each.risk_reduction_worth or math.nan) == pytest.approx(
                absent / top, abs=1e-8
            )


@any_order
@pytest.mark.parametrize("seed", range(100, 108))
def test_random_trees_agree_with_simulation(seed):
    trees = (random_tree(seed + 1000 * n, ORDERED, 7, 5, seed % 2) for n in itertools.count())
    tree = next(
        t
        for t in trees
        if find_gates(t, "priority-and") and analyze_tree(t, 2).expected_count > 0.2
    )
    result, generator = analyze_tree(tree, 2), random.Random(seed)
    runs = np.array([simulate(tree, 2, generator) for _ in range(1000)], float)
    errors = runs.mean(axis=0) - [result.probability, result.expected_count]
    assert (abs(errors) <= 4 * stats.sem(runs) + 1e-3).all()


@pytest.mark.parametrize("seed", range(40))
def test_cut_sets_are_those_that_brute_force_finds(seed):
    tree = random_tree(seed, STATIC if seed % 2 else STATIC[:3], events=8, gates=7)
    expected, result = minimal_cut_sets(tree), analyze_tree(tree, 1, cut_sets=1000)
    assert {frozenset(each.events) for each in result.cut_sets} == expected
    assert result.cut_set_count == len(expected)
    chances = {each.event: each.probability for each in result.importance}
    products = sorted((math.prod(map(chances.get, each)) for each in expected), reverse=True)
    assert [e.probability for e in analyze_tree(tree, 1, cut_sets=3).cut_sets] == near(products[:3])


@any_order
@pytest.mark.parametrize("seed", range(20))
def test_a_tree_with_events_settled_is_the_tree_with_house_events(seed):
    tree, settled = random_tree(seed, ORDERED), {"e0": seed % 2 == 0, "e1": seed % 3 == 0}
    houses = {name: Event(house=value) for name, value in settled.items()}
    figures, _ = AllOrders(replace(tree, events={**tree.events, **houses}), 1.5).solve()
    result = analyze_tree(tree.given(settled), 1.5)
    assert result.probability == pytest.approx(figures["probability"], abs=1e-11)


@any_order
@pytest.mark.parametrize("seed", range(16))
def test_the_steady_state_is_where_the_figures_settle(seed):
    tree = random_tree(seed, ORDERED, inspected=seed % 2)
    steady, late, later = (
        analyze_tree(tree, steady=True),
        *(analyze_tree(tree, t) for t in (900, 1200)),
    )
    held = later.mean_probability * 1200 - late.mean_probability * 900
    assert steady.probability == pytest.approx(held / 300, abs=1e-8)
    count = later.expected_count - late.expected_count
    assert steady.frequency_per_hour / 3600 == pytest.approx(count / 300, abs=1e-8)


def test_the_steady_state_of_one_order_is_that_of_sato():
    events = (3e-4, 0.02), (0.01, 300), (20, 400), (1e-9, 5)
    result = analyze_tree(in_order(*events), steady=True)
    assert result.frequency_per_hour == near(steady_frequency(*events), 12)
    assert result.probability == near(steady_frequency(*events) / 705.02, 12)


@pytest.mark.parametrize(("hours", "excess"), [(1, 2.564), (10, 0.2506), (100, 0.02501)])
def test_the_steady_rate_overstates_the_count_as_sato_found(hours, excess):
    tree = in_order(*[(1e-4, 60)] * 3)
    steady, result = analyze_tree(tree, steady=True), analyze_tree(tree, f"{hours} h")
    overstated = 100 * (steady.frequency_per_hour * hours / result.expected_count - 1)
    assert float(f"{overstated:.4g}") == excess
    assert result.probability == pytest.approx(8e-19, rel=0.04, abs=0)


def test_an_input_of_free_order_may_come_last():
    free, first, second = (20, 400), (1e-3, 0.02), (1e-2, 300)
    gates = {"top": ("and", "a ordered"), "ordered": ("priority-and", "b c")}
    frequency = analyze_tree(
        tree_of(gates, a=free, b=first, c=second), steady=True
    ).frequency_per_hour
    orders = [(free, first, second), (first, free, second), (first, second, free)]
    assert frequency == near(sum(steady_frequency(*order) for order in orders), 12)
    assert f"{frequency:.4e}" == "5.2906e-05"
    # The paper's short cut: the ordered pair comes while the free input holds.
    pair = analyze_tree(in_order(first, second), steady=True).frequency_per_hour
    assert f"{pair * 20 / 420:.4e}" == "2.2675e-05"


@pytest.mark.parametrize("hours", ["1e-9", "0.01", "50", "1e6", "1e12"])
def test_stiff_rates_keep_their_digits(hours):
    """Sato's closed form for two inputs, at 120 digits."""
    with localcontext(prec=120):
        l1, m1, l2, m2, t = map(Decimal, ("1e-11", "1e-5", "3", "1e6", hours))
        r1, r2 = l1 + m1, l2 + m2
        terms = ((m2 * -1, r1), (l2, r2), (-l2, r1 + r2))
        count = l1 * l2 / (r1 * r2) * (m2 * t + sum(c * (1 - (-r * t).exp()) / r for c, r in terms))
    result = analyze_tree(in_order((1e-11, 1e-5), (3, 1e6)), f"{hours} h")
    assert result.expected_count == near(float(count), 10)


def test_two_of_four():
    result = analyze_tree(tree_of({"top": (2, "a b c d")}, a=1e-5, b=1e-5, c=1e-5, d=1e-5))
    assert result.probability == near(6e-10 - 8e-15 + 3e-20, 14)


def test_a_repeated_event_counts_once():
    gates = {"top": ("and", "x y"), "x": ("or", "a b"), "y": ("or", "a c")}
    assert analyze_tree(tree_of(gates, a=0.1, b=0.1, c=0.1)).probability == near(0.109, 14)


def test_tiny_and_yearly_rates():
    assert analyze_tree(tree_of({}, a=(1e-17, 0)), "1 h").probability == near(1e-17, 14)
    yearly = tree_of({}, a=Event(rate="0.01/year"))
    assert round(analyze_tree(yearly, "8760 h").probability, 5) == 0.00995


def test_the_negation_of_a_near_certainty_keeps_its_digits():
    result = analyze_tree(tree_of({"top": ("not", "a")}, a=(1, 0)), "100 h")
    assert result.probability == near(math.exp(-100), 12)


@pytest.mark.parametrize("inputs", ["big rare", "rare big"])
def test_a_rare_event_is_not_lost_beside_a_likely_one(inputs):
    gates = {"top": ("or", inputs), "rare": ("and", "a b"), "big": ("or", "c d e")}
    tree = tree_of(gates, a=(1e-12, 0), b=(1e-12, 0), c=0.5, d=0.5, e=0.5)
    result = analyze_tree(tree, "1 h")
    assert result.frequency_per_hour == near(2e-24 / 8)
    assert result.expected_count == near(1e-24 / 8)
    assert result.importance[-1].birnbaum == near(1e-12 / 8)


def test_an_event_in_every_cut_set_has_infinite_risk_reduction_worth():
    gates = {"top": ("or", "x y"), "x": ("and", "a b"), "y": ("and", "c a")}
    first = analyze_tree(tree_of(gates, a=0.1, b=0.3, c=0.7)).importance[0]
    assert (first.event, first.risk_reduction_worth) == ("a", math.inf)
    assert first.to_dict()["risk_reduction_worth"] == "inf"


def test_a_cut_set_is_ranked_with_its_order():
    gates = {"top": ("or", "x y"), "x": ("priority-and", "a b c"), "y": ("and", "d e")}
    tree = tree_of(gates, a=(1, 0), b=(1, 0), c=(1, 0), d=0.5, e=0.5)
    assert [each.events for each in analyze_tree(tree, "50 h", cut_sets=1).cut_sets] == [("d", "e")]
    assert analyze_tree(tree, "50 h").cut_sets[1].probability == near(1 / 6)


def test_a_billion_inspections():
    tree = tree_of(
        {"top": ("and", "a b")}, a=Event(rate="1e-3/h", inspection="1e-5 h"), b=(1e-4, 0)
    )
    result = analyze_tree(tree, "1e4 h")
    assert result.probability == near(1e-8 * -math.expm1(-1), 7)
    assert result.mean_probability == near(0.5e-8 * math.exp(-1), 7)


def test_many_turns_of_inspections_sum_as_they_do_one_by_one():
    gates = {"top": ("xor", "x c"), "x": ("priority-and", "a b")}
    a, c = Event(rate=1, inspection=0.5), Event(rate=0.1, inspection=0.25)
    tree = tree_of(gates, a=a, b=Event(rate=0.02, repair=0.01), c=c)
    figures, _ = AllOrders(tree, 100.1).solve()
    assert {key: getattr(analyze_tree(tree, 100.1), key) for key in figures} == near(figures)


@pytest.mark.parametrize("count", [0, 1, 65, 1000, 1e12])
def test_a_long_sum(count):
    total = sum_smooth_terms(lambda k: np.exp(-np.outer([1e-9, 0.3], k)), count)
    assert total == near([math.expm1(-rate * count) / math.expm1(-rate) for rate in (1e-9, 0.3)])


@pytest.mark.parametrize(("shape", "shift"), [(0.5, 0), (3, 0), (1, 40), (0.7, 40), (30, 0)])
def test_a_weibull_event_comes_at_most_once(shape, shift):
    result = analyze_tree(tree_of({}, a=Event(_law=Weibull(90, shape, shift))), 100)
    assert result.probability == near(stats.weibull_min.cdf(100, shape, shift, 90))
    assert result.expected_count == near(result.probability, 7)


def test_a_large_chain_gives_the_same_by_steps_as_by_squares(monkeypatch):
    gates = {"top": ("priority-and", "x y"), "x": (2, "a b c"), "y": ("or", "d e a")}
    tree = tree_of(gates, **{name: (1e-6 * n, n) for n, name in enumerate("abcde", 1)})
    squared = analyze_tree(tree, "3 h")
    monkeypatch.setattr(uniformization, "MAX_STIFF_STATES", 0)
    stepped = analyze_tree(tree, "3 h")
    assert stepped.probability == near(squared.probability, 11)
    assert stepped.expected_count == near(squared.expected_count, 11)
    with pytest.raises(MissionError, match='ordered part of the tree at "top" passes the limit'):
        analyze_tree(tree, steady=True)


def test_wide_inputs_of_a_priority_and_shrink():
    names = [f"e{index}" for index in range(100)]
    gates = {"top": ("priority-and", "x y"), "x": ("or", " ".join(names[:60]))}
    gates["y"] = ("or", " ".join(names[60:]))
    tree = tree_of(gates, **{name: (1e-3 * n, 0) for n, name in enumerate(names)})
    with pytest.warns(MissionWarning, match="importance of 100 events"):
        result = analyze_tree(tree, "1 h", cut_sets=0)
    first, second = 1e-3 * sum(range(60)), 1e-3 * sum(range(60, 100))
    assert result.probability == near(
        analyze_tree(in_order((first, 0), (second, 0)), "1 h").probability
    )
    assert result.cut_set_count == 2400


@any_order
@pytest.mark.filterwarnings("ignore:the importance of")
@pytest.mark.parametrize("options", [{"time": "1e-6 h"}, {"time": "3 h"}, {"steady": True}])
def test_lasting_inputs_give_the_same_by_integrals_as_by_a_chain(monkeypatch, options):
    gates = {"top": ("xor", "p z"), "p": ("priority-and", "x y w"), "x": (2, "a b c")}
    gates |= {"y": ("priority-and", "d e"), "w": ("or", "f g")}
    events = {name: (10.0 ** (2 - n), 0) for n, name in enumerate("acdef")}
    tree = tree_of(gates, **events, b=0.3, g=(50, 0), z=Event(rate="1e-30/h", inspection="1 h"))
    by_chain = analyze_tree(tree, **options)
    monkeypatch.setattr("mission.safety.fault_tree.solver.modules.MAX_STATES", 5)
    by_integrals = analyze_tree(tree, **options)
    assert len(by_integrals.importance) == 1
    assert by_integrals.probability == near(by_chain.probability)
    assert by_integrals.frequency_per_hour == near(by_chain.frequency_per_hour)
    assert by_integrals.cut_sets[0].probability == near(by_chain.cut_sets[0].probability)


def test_lasting_inputs_may_be_large():
    rates = np.linspace(1, 3, 60)
    names = [f"e{index}" for index in range(60)]
    gates = {"top": ("priority-and", "x y"), "x": ("and", " ".join(names[:30]))}
    gates["y"] = ("and", " ".join(names[30:]))
    tree = tree_of(gates, **{name: (rate, 0) for name, rate in zip(names, rates, strict=True)})
    with pytest.warns(MissionWarning, match="importance of 60 events"):
        result = analyze_tree(tree, "1 h")

    def density(t):
        return np.prod(-np.expm1(-rates * t)) * np.sum(rates[30:] / np.expm1(rates[30:] * t))

    assert result.probability == near(integrate.quad(density, 0, 1, epsabs=0, epsrel=1e-12)[0])


def test_an_ordered_part_past_the_limit_is_refused(monkeypatch):
    monkeypatch.setattr("mission.safety.fault_tree.solver.modules.MAX_STATES", 100)
    with pytest.raises(MissionError, match='at "top" passes the limit of 100 states'):
        analyze_tree(in_order(*((1, n) for n in range(1, 10))), "1 h")


def test_a_deep_tree():
    depth = 3000
    gates = {f"g{n}": ("or" if n % 2 else "and", f"g{n + 1} e{n}") for n in range(depth)}
    events = {f"e{n}": 1e-4 if n % 2 else 0.9999 for n in range(depth)}
    result = analyze_tree(tree_of(gates, **events, **{f"g{depth}": 0.5}), cut_sets=1)
    expected = 0.5
    for n in reversed(range(depth)):
        expected = 1 - (1 - expected) * 0.9999 if n % 2 else expected * 0.9999
    assert (result.probability, result.cut_set_count) == (near(expected), depth // 2 + 1)


def test_cut_sets_are_counted_without_listing():
    names = [f"e{index}" for index in range(100)]
    result = analyze_tree(tree_of({"top": (50, " ".join(names))}, **dict.fromkeys(names, 0.01)))
    assert result.cut_set_count == math.comb(100, 50)
    assert result.probability == near(stats.binom.sf(49, 100, 0.01))


def test_an_order_that_cannot_happen_draws_a_warning():
    with pytest.warns(MissionWarning, match='"e1" has no rate'):
        assert analyze_tree(in_order((1, 0), 0.5), "1 h").probability == 0


def test_results_can_be_pickled_and_read():
    result = pickle.loads(pickle.dumps(analyze_tree(in_order((1, 0), (1, 0)), "100 h")))
    assert (
        repr(result) == "TreeAnalysis('top', probability=0.5, expected_count=0.5, cut_set_count=1)"
    )
    assert repr(result.tree) == "FaultTree('top', 1 gate, 2 events)"
    assert repr(Event(probability=0)) == "Event(probability=0.0)"


@pytest.mark.parametrize("seed", range(20))
def test_cut_sets_under_negation_at_more_events(seed):
    tree = random_tree(seed, ["not", "xor", "and", "and", "or", "at-least"], events=10, gates=14)
    result = analyze_tree(tree, qualitative=True, cut_sets=1000)
    assert {frozenset(each.events) for each in result.cut_sets} == minimal_cut_sets(tree)


def test_cut_sets_under_negation_in_a_deep_diagram():
    names = [f"e{index}" for index in range(1500)]
    gates = {
        "top": ("or", "all some"),
        "all": ("and", " ".join([*names, "quiet"])),
        "some": ("and", " ".join(["a", *names[1:]])),
        "quiet": ("not", "a"),
    }
    result = analyze_tree(tree_of(gates, a=1, **dict.fromkeys(names, 1)), qualitative=True)
    assert {frozenset(each.events) for each in result.cut_sets} == {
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
