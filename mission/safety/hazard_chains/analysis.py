"""From actions and controls to chains and verdicts, and on to form 2."""

from collections.abc import Sequence
from typing import Any

from mission.safety.hazard_chains.model import Action, Control
from mission.safety.hazard_chains.result import Chain, HazardStudy
from mission.safety.hazard_chains.rules import check
from mission.safety.hazard_chains.search import classify_chain, find_chains_to_harm


def study(
    name: str, actions: Sequence[Action], controls: Sequence[Control], longest: int | None = None
) -> HazardStudy:
    checked = tuple(check(each, controls) for each in controls)
    sound = [each for each in checked if not each.faults]
    chains = []
    for number, chain in enumerate(find_chains_to_harm(actions, longest), 1):
        names = {each.name for each in chain}
        broken_by = tuple(each.name for each in sound if each.breaks in names)
        chains.append(Chain(number, chain, classify_chain(chain), broken_by))
    return HazardStudy(name, tuple(chains), checked, longest)


def started_forms(result: HazardStudy) -> dict[str, Any]:
    """The entries of an assessment with a hazard for each chain. Rating is left to the assessor."""
    return {"name": result.name, "hazards": [_hazard(each) for each in result.chains]}


def _hazard(chain: Chain) -> dict[str, Any]:
    steps = (
        each.description or f"{each.name}: {each.source} acts on {each.target} by {each.kind}"
        for each in chain.actions
    )
    return {
        "name": f"chain {chain.number}",
        "people": chain.actions[-1].target,
        "source": chain.actions[-1].source,
        "situation": "\n".join(f"{number}. {step}" for number, step in enumerate(steps, 1)),
        "harm": chain.harm,
        "other": [
            {"form": "2", "item": "Type of chain", "text": f"{chain.type}, from {chain.origin}"},
            {"form": "2", "item": "Broken by", "text": "\n".join(chain.broken_by) or "NO CONTROL"},
        ],
    }
