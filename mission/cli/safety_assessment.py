"""`mission safety risk` and `hazards`."""

from pathlib import Path
from typing import Annotated

import typer

from mission.cli import options
from mission.cli.outputs import check_outputs, write_report
from mission.cli.terminal import MISSED, Commands, say, show_result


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
    from mission.files.assessment.entry import assess_risk, check_forms_file, save_forms
    from mission.report.assessment import assessment_summary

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
    from mission.files.chains_file import find_hazards
    from mission.report.chains import chains_summary

    result = find_hazards(file, longest=longest)
    if forms:
        from mission.files.assessment.entry import save_forms

        save_forms(result, forms)
        say(f"Wrote {forms}.")
    show_result(result, json, lambda width: chains_summary(result))
    if result.unbroken or result.faulty:
        raise typer.Exit(MISSED)


COMMANDS: Commands = {"risk": risk, "hazards": hazards}
