"""These tests check the lifetime laws of arm files against their formulas."""

import math

import pytest

import mission
from mission import MissionError

TASK = """\
units: {length: m}
start: {q: [0]}
phases:
  - {duration: 3 h}
  - {duration: 2 h, by: {xyz: [0, 0, 1]}}
  - {duration: 5 h}
"""
WEIBULL = "shape: 2.5, life: {active: 100 h, idle: 1000 h}"
AGE_GAINED = 3 / 1000 + 2 / 100


@pytest.fixture
def analyze_law(write):
    def analyze_law(failure, more="", joint="", task=TASK, **options):
        text = f"joints: [{{type: prismatic{joint}}}]\nfailure: {{{failure}}}\n{more}"
        arm = mission.load_arm(write("arm.yaml", text))
        return mission.analyze(arm, mission.load_task(write("task.yaml", task)), **options)

    return analyze_law


def cumulative_hazard(result):
    return -math.log1p(-result.failure_probability)


def test_active_and_idle_time_add_up_to_one_age(analyze_law):
    assert cumulative_hazard(analyze_law(WEIBULL)) == pytest.approx(
        AGE_GAINED**2.5, rel=1e-12, abs=0
    )


@pytest.mark.parametrize(("since", "age"), [("50 h", 0.5), ("{active: 20 h, idle: 100 h}", 0.3)])
def test_time_since_maintenance_with_and_without_knowing_that_it_works(analyze_law, since, age):
    aged = f"{WEIBULL}, since_maintenance: {since}"
    assert cumulative_hazard(analyze_law(aged)) == pytest.approx(
        (age + AGE_GAINED) ** 2.5 - age**2.5, rel=1e-12, abs=0
    )
    assert cumulative_hazard(analyze_law(aged, unconditional=True)) == pytest.approx(
        (age + AGE_GAINED) ** 2.5, rel=1e-6, abs=0
    )


def test_a_slight_ageing_of_an_old_part_keeps_its_digits(analyze_law):
    old = "shape: 3, life: {active: 1e18 h, idle: .inf}, since_maintenance: 1e18 h"
    assert cumulative_hazard(analyze_law(old)) == pytest.approx(3 * 2e-18, rel=1e-12, abs=0)


def test_a_joint_takes_the_files_law_with_its_own_age(analyze_law):
    result = analyze_law(WEIBULL, joint=", failure: {since_maintenance: 50 h}")
    assert cumulative_hazard(result) == pytest.approx(
        (0.5 + AGE_GAINED) ** 2.5 - 0.5**2.5, rel=1e-6, abs=0
    )


def test_stress_speeds_up_the_ageing_of_its_phase(analyze_law):
    result = analyze_law(WEIBULL, task=TASK.replace("2 h,", "2 h, stress: 4,"))
    assert cumulative_hazard(result) == pytest.approx((3 / 1000 + 8 / 100) ** 2.5, rel=1e-6, abs=0)


def test_parts_add_up_and_shared_ones_count_throughout(analyze_law):
    parts = f"parts: [{{name: motor, active: 1e-4/h, idle: 0/h}}, {{name: gear, {WEIBULL}}}]"
    result = analyze_law(parts, "shared: [{name: power, rate: 1e-5/h}]")
    by_part = {"motor": 2e-4, "gear": AGE_GAINED**2.5, "power": 1e-4}
    total = sum(by_part.values())
    assert cumulative_hazard(result) == pytest.approx(total, rel=1e-6, abs=0)
    assert result.shares_by_part == pytest.approx(
        {name: h / total for name, h in by_part.items()}, rel=1e-6, abs=0
    )
    assert result.shares_by_joint["J1"] == pytest.approx(1 - 1e-4 / total, rel=1e-6, abs=0)


def test_a_slipping_brake_counts_after_the_last_need(analyze_law):
    result = analyze_law("active: 0.1/h, idle: 0.02/h, brake_slips: 25 %")
    assert result.probability == pytest.approx(
        math.exp(-0.26) * (0.75 + 0.25 * math.exp(-0.1)), rel=1e-6, abs=0
    )


def test_constant_rates_keep_a_requirement_for_a_number_of_tasks_without_maintenance(analyze_law):
    requirement = analyze_law("active: 1e-4/h, idle: 1e-5/h", require=0.01).requirement
    assert requirement.met and requirement.maintenance_interval == math.inf
    assert requirement.tasks == (-math.log(0.99) + 5e-5) // 2.8e-4


@pytest.mark.parametrize("unconditional", [False, True])
def test_wear_out_limits_the_maintenance_interval(analyze_law, unconditional):
    def meets(task):
        age = (task - 1) * (AGE_GAINED + 5 / 1000)
        return (age + AGE_GAINED) ** 2.5 - (0 if unconditional else age**2.5) <= -math.log(0.99)

    tasks = next(task for task in range(1, 999) if not meets(task)) - 1
    requirement = analyze_law(WEIBULL, require=0.01, unconditional=unconditional).requirement
    assert tasks > 1 and requirement.maintenance_interval == tasks * 10 * 3600


def test_a_missed_requirement_is_kept_for_no_task(analyze_law):
    assert analyze_law(WEIBULL, require=1e-9).to_dict()["requirement"] == {
        "failure_probability": 1e-9,
        "met": False,
        "tasks": 0,
        "maintenance_interval": 0,
    }


@pytest.mark.parametrize(
    ("failure", "more", "message"),
    [
        ("shape: 2", "", 'line 2: "failure" lacks the key "life"'),
        (f"{WEIBULL}, active: 1/h", "", "line 2: two laws are mixed"),
        (WEIBULL.replace("2.5", "0"), "", "line 2: a Weibull shape must be from"),
        (WEIBULL.replace("100 h", "100"), "", "line 2: the active life has no unit"),
        (f"{WEIBULL}, since_maintenance: -1 h", "", "line 2: the time since maintenance must be"),
        (f"{WEIBULL}, since_maintenance: {{active: 1 h}}", "", 'line 2: .* lacks the key "idle"'),
        (f"{WEIBULL}, since_maintenance: {{activ: 1 h}}", "", 'line 2: .*Did you mean "active"'),
        (f"{WEIBULL}, brake_slips: 5", "", 'line 2: "brake_slips" is a fraction'),
        (f"{WEIBULL}, parts: [{{name: a, {WEIBULL}}}]", "", 'line 2: give either "parts"'),
        ("parts: []", "", 'line 2: "parts" is empty'),
        (WEIBULL, "shared: [{name: power}]", 'line 3: give "power" either a "rate"'),
        (WEIBULL, "shared: [{name: power, rate: 3}]", 'line 3: the rate of "power" has no unit'),
    ],
)
def test_a_bad_law_gets_its_line_and_cause(analyze_law, failure, more, message):
    with pytest.raises(MissionError, match=message):
        analyze_law(failure, more)
