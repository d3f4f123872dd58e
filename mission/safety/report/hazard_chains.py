"""The terminal summary of a cell's chains and controls."""

from collections.abc import Iterator
from itertools import groupby

from rich.console import RenderableType
from rich.padding import Padding
from rich.table import Table
from rich.text import Text

from mission.errors import format_count
from mission.report.formatting import inert, plain_table
from mission.safety.hazard_chains.result import Chain, HazardStudy

_MAX_SHOWN = 200


def chains_summary(result: HazardStudy) -> Iterator[RenderableType]:
    yield Text(inert(f"Hazards of {result.name}"), "bold")
    count = format_count(len(result.chains), "chain")
    if result.unbroken:
        yield Text(f"{count} to harm; no control breaks {len(result.unbroken):,}.", "red")
    else:
        yield f"{count} to harm; a control breaks each."
    if result.faulty:
        yield Text(f"{format_count(len(result.faulty), 'control')} cannot work as declared.", "red")
    if result.longest:
        yield f"Chains were followed back by {format_count(result.longest, 'link')} at most."
    yield from _chains(result)
    if result.controls:
        yield ""
        yield _controls(result)
        yield from _reasons(result)


def _chains(result: HazardStudy) -> Iterator[RenderableType]:
    ranked = sorted(result.chains, key=lambda each: (bool(each.broken_by), len(each.actions)))
    shown = sorted(ranked[:_MAX_SHOWN], key=lambda each: each.number)
    for last, chains in groupby(shown, key=lambda each: each.actions[-1]):
        yield ""
        yield Text(inert(f"Harm: {last.harm}"), "bold")
        table = plain_table("No.", "Type", "Chain", "Broken by")
        for chain in chains:
            table.add_row(str(chain.number), str(chain.type), Text(inert(str(chain))), _by(chain))
        yield table
    if len(ranked) > len(shown):
        yield f"{len(ranked) - len(shown):,} more chains are in --json; the unbroken came first."
    led = {each.actions[1].name for each in result.chains if len(each.actions) > 1}
    alone = (each.actions[0] for each in result.unbroken)
    if start := next((each for each in alone if each.name in led and not each.induced_by), None):
        yield inert(f'If "{start.name}" cannot start by itself, give it "induced_by".')


def _by(chain: Chain) -> Text:
    return Text("\n".join(map(inert, chain.broken_by))) or Text("NO CONTROL", "bold red")


def _controls(result: HazardStudy) -> Table:
    table = plain_table("Control", "Breaks", "Principle", "Can be fail-safe")
    for each in result.controls:
        rules = ", ".join(dict.fromkeys(reason.rule for reason in each.faults or each.reasons))
        answer = "INVALID" if each.faults else "yes" if each.can_be_fail_safe else "no"
        names = (Text(inert(name)) for name in (each.name, each.breaks))
        verdict = Text(
            f"{answer} (rule{'s' * (',' in rules)} {rules})", "red" if each.faults else ""
        )
        table.add_row(*names, each.principle, verdict)
    return table


def _reasons(result: HazardStudy) -> Iterator[RenderableType]:
    for each in result.controls:
        if not each.can_be_fail_safe:
            fault = (
                "cannot work as declared"
                if each.faults
                else "cannot be fail-safe, only fault-tolerant"
            )
            yield ""
            yield inert(f'"{each.name}" {fault}:')
            for reason in each.faults or each.reasons:
                line = Text(inert(f"{reason.text} (Rule {reason.rule})"))
                yield Padding(line, (0, 0, 0, 2), expand=False)
