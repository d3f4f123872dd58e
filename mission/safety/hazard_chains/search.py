"""This module finds every chain of actions that ends in harm, and the type of each chain."""

from collections.abc import Iterator, Sequence

from mission.errors import MissionError
from mission.safety.hazard_chains.model import Action

MAX_CHAINS = 10_000
MAX_LINKS = 100  # This limit is for one chain.

# Cycles among actions that cannot start by themselves lead to dead ends, which cost work too.
_MAX_STEPS = 20 * MAX_CHAINS

Actions = tuple[Action, ...]


def _find_inducers(actions: Sequence[Action]) -> dict[str, list[Action]]:
    """Return, by the name of each action, the actions that may come just before it in a chain."""
    return {
        action.name: [
            earlier
            for earlier in actions
            if earlier.target == action.source
            and (action.induced_by is None or earlier.name in action.induced_by)
        ]
        for action in actions
    }


def find_deadlocked_actions(actions: Sequence[Action]) -> list[Action]:
    """Return the actions that can never start, because they are induced only by one another."""
    waiting = {action.name: set(action.induced_by) for action in actions if action.induced_by}
    while freed := [name for name, inducers in waiting.items() if not inducers <= waiting.keys()]:
        for name in freed:
            del waiting[name]
    return [action for action in actions if action.name in waiting]


def find_harmless_actions(actions: Sequence[Action]) -> list[Action]:
    """Return the actions that neither do harm nor lead to it through any chain of other actions."""
    inducers = _find_inducers(actions)
    harmful = [action.name for action in actions if action.harm]
    harmless = {action.name: action for action in actions if not action.harm}
    for name in harmful:
        harmful += [action.name for action in inducers[name] if harmless.pop(action.name, None)]
    return list(harmless.values())


def find_chains_to_harm(actions: Sequence[Action], longest: int | None = None) -> list[Actions]:
    """Return every chain of actions that ends in harm, grouped by harm and the shortest first.

    An element may recur in a chain, but an action may not. A chain of more than `longest` links
    is listed as its last links, because whatever breaks those also breaks the whole chain.
    """
    chains = []
    for steps, chain in enumerate(_walk_back_from_harm(actions, longest)):
        if not chain[0].induced_by or len(chain) == longest:
            chains.append(chain)
        if len(chains) > MAX_CHAINS or steps > _MAX_STEPS or len(chain) > MAX_LINKS:
            raise MissionError(
                f"the actions pass the limit of {MAX_CHAINS:,} chains or {MAX_LINKS} links in a "
                'chain. Say with "induced_by" which actions lead to which, or follow the chains '
                f"only so far back, as with --longest {max(min(len(chain) - 1, 4), 1)}."
            )
    return chains


def _walk_back_from_harm(actions: Sequence[Action], longest: int | None) -> Iterator[Actions]:
    """Yield every chain of up to `longest` actions that ends in harm, even if it starts midway."""
    inducers = _find_inducers(actions)
    for harmful in (action for action in actions if action.harm):
        queue: list[Actions] = [(harmful,)]
        yield queue[0]
        for chain in queue:
            if len(chain) != longest:
                used = {action.name for action in chain}
                for action in inducers[chain[0].name]:
                    if action.name not in used:
                        queue.append((action, *chain))
                        yield queue[-1]


def classify_chain(chain: Actions) -> dict[str, int]:
    """Return the chain's type as seen from each element that acts in it, in order (definition 2-4).

    In type 1 the element does the harm. In type 2 it acts on the victim, but another does the harm.
    In type 3 it acts on the element that does the harm. In type 4 it does none of these.
    The victim is left out, unless no other element acts.
    """
    harmer, victim = chain[-1].source, chain[-1].target
    types: dict[str, int] = {}
    for action in chain:
        if action.source != victim:
            fits = (action.source == harmer, action.target == victim, action.target == harmer, True)
            types[action.source] = min(types.get(action.source, 4), 1 + fits.index(True))
    return types or {victim: 1}
