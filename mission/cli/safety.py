"""`mission safety tree`, `template`, `interlock` and `cell`.

`mission safety risk` and `hazards`.
"""

import os
from pathlib import Path
from typing import Annotated

import typer
from typer import Argument, Option

import mission
from mission.cli import options
from mission.cli.options import ArmOptions
from mission.cli.terminal import (
    MISSED,
    Commands,
    check_outputs,
    progress_bar,
    say,
    show_result,
    write_report,
)
from mission.errors import MissionError, SourceLocation
from mission.study.setup import check_motion_choice


def tree(
    files: Annotated[
        list[Path],
        Argument(metavar="FILE...", help="One in YAML or Galileo, or any in Open-PSA XML."),
    ],
    time: Annotated[
        str | None, Option("--time", metavar="TIME", help="The mission time, as in '1000 h'.")
    ] = None,
    steady: Annotated[bool, Option("--steady", help="Give the figures of the long run.")] = False,
    inspection: Annotated[
        str | None,
        Option(metavar="TIME", help="Put right, at this interval, events that have none."),
    ] = None,
    top: Annotated[str | None, Option(metavar="GATE", help="Ask about this gate.")] = None,
    given: Annotated[
        list[str] | None,
        Option(metavar="NAME=BOOL", help="Take a gate or event as true or false. May be repeated."),
    ] = None,
    cut_sets: Annotated[int, Option(metavar="N", help="List the N likeliest cut sets.")] = 10,
    qualitative: Annotated[
        bool, Option("--qualitative", help="Only find the cut sets; no figures are needed.")
    ] = False,
    export: Annotated[
        Path | None,
        Option(metavar="FILE", help="Only write the tree: to .xml as Open-PSA, or to .yaml."),
    ] = None,
    report: options.ReportFile = None,
    json: options.Json = False,
) -> None:
    """Find the probability, frequency, cut sets and importances of a fault tree."""

    from mission.safety.report.terminal import tree_summary

    check_outputs([report, export], list(map(str, files)))
    if export and (report or json or steady or qualitative or time or inspection):
        raise MissionError("--export only writes the tree, with --top and --given. Run it alone.")
    model = mission.load_tree(files, top=top)
    model = model.given(dict(map(_setting, given))) if given else model
    if export:
        mission.save_tree(model, export)
        say(f"Wrote {export}.")
        return
    with progress_bar() as progress:
        if progress:
            progress("Solving the tree", 0)
        result = mission.analyze_tree(
            model,
            time,
            steady=steady,
            inspection=inspection,
            cut_sets=cut_sets,
            qualitative=qualitative,
        )
        write_report(result, report)
    show_result(result, json, lambda width: tree_summary(result))


def template(
    file: Annotated[Path, Argument(metavar="FILE", help="A new .yaml or .xml file to write.")],
    phase: Annotated[
        str | None,
        Option(
            metavar="NAME",
            help="transport, set-up, teaching, test-run, start-up, automatic or maintenance.",
        ),
    ] = None,
    motion: Annotated[
        str | None, Option(metavar="NAME", help="intended, unintended or external.")
    ] = None,
    presence: Annotated[
        str | None, Option(metavar="NAME", help="necessary or unnecessary.")
    ] = None,
    part: Annotated[str | None, Option(metavar="NAME", help="arm or body.")] = None,
) -> None:
    """Write Sato's general tree of being struck by a robot, whole or for one phase."""

    if os.path.lexists(file):
        raise MissionError(
            "exists already. Move it away, or name another file.", SourceLocation(str(file))
        )
    mission.save_tree(mission.general_tree(phase, motion, presence, part), file)
    say(f"Wrote {file}. Its events have no figures yet; --qualitative needs none.")


def interlock(
    file: Annotated[Path, Argument(metavar="FILE", help="An interlock file.")],
    report: options.ReportFile = None,
    json: options.Json = False,
) -> None:
    """Find the accident rate of a redundant, self-checked safety system."""

    from mission.safety.report.terminal import interlock_summary

    check_outputs([report], [str(file)])
    result = mission.analyze_interlock(mission.load_interlock(file))
    write_report(result, report)
    show_result(result, json, lambda width: interlock_summary(result))
    if not result.meets_target:
        raise typer.Exit(MISSED)


def cell(
    file: Annotated[
        Path | None, Argument(metavar="[FILE]", help="A cell file. Default: Sato's machining cell.")
    ] = None,
    guard: Annotated[
        str | None, Option(metavar="NAME", help="manual-stop, interlock or both.")
    ] = None,
    inspection: Annotated[
        str | None, Option(metavar="TIME", help="Inspect the interlock at this interval.")
    ] = None,
    fail_safe_ratio: Annotated[
        float | None, Option(metavar="X", help="Its safe failures for each dangerous one.")
    ] = None,
    arm: Annotated[
        str | None,
        Option("--arm", metavar="ARM", help="Count the entries that its failures cause."),
    ] = None,
    task: Annotated[
        str | None, Option("--task", metavar="TASK", help="Take the arm's motions from this task.")
    ] = None,
    cycle: Annotated[
        str | None, Option(metavar="TIME", help="From one start of the task to the next.")
    ] = None,
    failures: options.Failures = None,
    effort: options.Effort = 1.0,
    report: options.ReportFile = None,
    json: options.Json = False,
    *,
    of_arm: ArmOptions,
    motion: options.Motion = "best",
) -> None:
    """Find how often an arm strikes a worker who enters its cell."""

    from mission.safety.report.terminal import cell_summary

    check_outputs([report], [str(each) for each in (file, arm, task) if each])
    if arm is None and any(of_arm.values()):
        raise MissionError("--tip, --root, --active, --idle and --xacro describe --arm. Give it.")
    with progress_bar() as progress:
        model = None
        if arm is not None:
            model = mission.load_arm(arm, **of_arm)
        result = mission.analyze_cell(
            mission.load_cell(file),
            model,
            None if task is None else mission.load_task(task),
            guard=guard,
            cycle=cycle,
            inspection=inspection,
            fail_safe_ratio=fail_safe_ratio,
            failures=1 if failures is None else failures,
            effort=effort,
            motion=check_motion_choice(motion),
            progress=progress,
        )
    write_report(result, report)
    show_result(result, json, lambda width: cell_summary(result))
    if not result.feasible:
        raise typer.Exit(MISSED)


def _setting(text: str) -> tuple[str, bool]:
    name, _, value = text.rpartition("=")
    if not name or value.strip().casefold() not in ("true", "false"):
        raise MissionError(f'--given cannot be "{text}". Write NAME=true or NAME=false.')
    return name.strip(), value.strip().casefold() == "true"


def risk(
    file: Annotated[
        Path,
        typer.Argument(metavar="FILE", help="An assessment: YAML, or a workbook from --forms."),
    ],
    forms: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Write the four forms to this .xlsx workbook or .yaml."),
    ] = None,
    report: options.ReportFile = None,
    json: options.Json = False,
) -> None:
    """Rate each hazard of a risk assessment, and list what is left open.

    Exits with 1 if a hazard stays in class III, lacks a measure or a rating, or misses a
    stopping-distance condition or its target.
    """
    from mission.safety.report.assessment import assessment_summary
    from mission.safety.risk_assessment.files.load import assess_risk, check_forms_file, save_forms

    if forms:
        check_forms_file(forms, file)
    check_outputs([forms, report], [str(file)])
    result = assess_risk(file)
    if forms:
        save_forms(result, forms)
        say(f"Wrote {forms}.")
    write_report(result, report)
    show_result(result, json, lambda width: assessment_summary(result))
    if result.open:
        raise typer.Exit(MISSED)


def hazards(
    file: Annotated[
        Path, typer.Argument(metavar="FILE", help="A cell's elements, actions and controls.")
    ],
    longest: Annotated[
        int | None, typer.Option(metavar="N", help="Follow each chain back by N links at most.")
    ] = None,
    forms: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Start form 2 from the chains, in a new .xlsx or .yaml."),
    ] = None,
    json: options.Json = False,
) -> None:
    """List the chains of actions that end in harm, and check their controls.

    Exits with 1 if no control breaks some chain, or a control goes against the rules.
    """
    from mission.safety.hazard_chains.load import find_hazards
    from mission.safety.report.hazard_chains import chains_summary

    result = find_hazards(file, longest=longest)
    if forms:
        from mission.safety.risk_assessment.files.load import save_forms

        save_forms(result, forms)
        say(f"Wrote {forms}.")
    show_result(result, json, lambda width: chains_summary(result))
    if result.unbroken or result.faulty:
        raise typer.Exit(MISSED)


COMMANDS: Commands = {
    "tree": tree,
    "template": template,
    "interlock": interlock,
    "cell": cell,
    "risk": risk,
    "hazards": hazards,
}
