"""A lead within the search error is a tie. The errors are set here, whatever `plan` estimates."""

import csv
import html
import re
from dataclasses import replace
from pathlib import Path

import numpy as np
import openpyxl
import pytest
from hypothesis import given
from hypothesis import strategies as st
from lifts import lift, slider

import mission
from mission.design import task_mix
from mission.study.ties import find_unbeaten, leads


@pytest.fixture
def errors(write, monkeypatch):
    """Return the search errors by the name of an arm or a task. The default is 2 %."""
    errors = {}

    def plan(arm, task, **options):
        error = errors.get(arm.name, errors.get(task.name, 0.02))
        return replace(mission.plan(arm, task, **options), search_error=error)

    monkeypatch.setattr(task_mix, "plan", plan)
    write("lift.json", lift())
    return errors


@pytest.fixture
def arms(write):
    """Return three sliders, worst first, whose rates are 1.5 % apart."""
    rates = {"c": 1.03e-6, "b": 1.015e-6, "a": 1e-6}
    return [write(f"{name}.json", slider(name, rate)) for name, rate in rates.items()]


def read_page():
    page = html.unescape(Path("out.html").read_text("utf-8"))
    return " ".join(re.sub(r"</?span[^>]*>", "", page).split())


def ranks(result):
    return [(ranked.arm.name, ranked.rank) for ranked in result.arms]


@given(st.lists(st.tuples(st.floats(0.9, 1), st.sampled_from([0, 0.01, 0.05, 2])), max_size=9))
def test_the_unbeaten_are_those_that_no_other_leads(rows):
    probabilities, errors = np.array(rows).reshape(-1, 2).T
    unbeaten = [not leads(probabilities, errors, *row).any() for row in rows]
    assert find_unbeaten(probabilities, errors).tolist() == unbeaten


def test_a_real_lead_counts_along_a_chain_of_ties(arms, errors):
    assert ranks(mission.compare(arms, "lift.json")) == [("a", 1), ("b", 1), ("c", 2)]


def test_the_larger_of_two_errors_decides(arms, errors):
    errors.update(a=1e-4, b=1e-4, c=0.05)
    assert ranks(mission.compare(arms, "lift.json")) == [("a", 1), ("c", 1), ("b", 2)]


def test_the_fixed_plans_motion_has_no_search_error(arms, errors):
    result = mission.compare(arms, "lift.json", motion="fixed")
    assert ranks(result) == [("a", 1), ("b", 2), ("c", 3)]


def test_the_error_of_a_mix_goes_by_each_tasks_contribution_to_the_risk(arms, errors, write):
    errors.update(lift=0.04, long=0.0)
    result = mission.compare("a.json", ["lift.json", write("long.json", lift("long", hours=3))])
    assert result.best.figures.search_error == pytest.approx(0.01, rel=1e-3, abs=0)


def test_arms_that_tie_both_come_first_under_one_uncertain_rate(errors, write):
    arms = [write(f"{k}.json", slider(str(k), k * 1e-8, source="maker")) for k in (100, 101, 110)]
    result = mission.compare(arms, "lift.json", error_factor=3)
    assert [ranked.chance_of_first for ranked in result.arms] == [1, 1, 0]


def test_every_output_of_compare_shows_the_tie(arms, errors, command):
    line = "compare --arm b.json --arm a.json lift.json --xlsx out.xlsx --report out.html"
    run = command(*line.split())
    for text in (run.out, read_page()):
        assert "a ties with b for best" in text
        assert "a and b tie: 1.5 % apart, search error 2 %." in text
    header, *rows = openpyxl.load_workbook("out.xlsx")["Ranking"].values
    assert header[-2:] == ("search_error", "motion")
    assert [(row[0], *row[-2:]) for row in rows] == [
        (1, pytest.approx(0.02, rel=1e-6, abs=0), "best")
    ] * 2


def test_every_output_of_a_sweep_shows_the_ties(arms, errors, command):
    line = "sweep a.json lift.json --vary rates=0.99,1.005,1.1 --workers 1"
    run = command(*line.split(), "--csv", "out.csv", "--report", "out.html")
    page = read_page()
    for text in (run.out, page):
        assert "2 points tie within a search error of up to 2 %" in text
        assert (
            "That ties with the arm as given" in text and "within the search error of 2 %." in text
        )
    assert "circle-open" in page.split("<h2>The designs</h2>")[1].split("<h2>")[0]
    rows = csv.DictReader(Path("out.csv").read_text().splitlines())
    assert [row["tied"] for row in rows] == ["True", "True", "False"]
    run = command(*line.split(), "--motion", "fixed")
    assert " tie" not in run.out and "1 % less than the arm as given" in run.out


def test_a_wide_error_does_not_make_a_worse_design_the_best(errors, write):
    def build(rate):
        return mission.load_arm(write("made.json", slider(str(rate), rate * 1e-6)))

    errors.update({"10": 1e-4, "11": 1e-4, "30": 0.9})
    result = mission.sweep(build, "lift.json", {"rate": [10, 11, 30]}, workers=1)
    assert result.tied == (0, 2) and result.best.values == {"rate": 10}
