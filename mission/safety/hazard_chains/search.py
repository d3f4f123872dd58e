"""Every chain of actions that ends in harm, and its type."""

from collections.abc import Iterator, Sequence

from mission.errors import MissionError
from mission.safety.hazard_chains.model import Action

MAX_ACTIONS = 1000
MAX_CHAINS = 10_000
MAX_LINKS = 100  # in one chain

# Cycles among actions that cannot start by themselves lead to dead ends, which cost work too.
_MAX_STEPS = 20 * MAX_CHAINS

Actions = tuple[Action, ...]


def inducers(actions: Sequence[Action]) -> dict[str, list[Action]]:
    """For each action's name, the actions that may come just before it."""
    return {
        action.name: [
            other
            for other in actions
            if other.target == action.source
            and (action.induced_by is None or other.name in action.induced_by)
        ]
        for action in actions
    }


def never_starting(actions: Sequence[Action]) -> list[Action]:
    """The actions that wait only for one another."""
    waiting = {each.name: each for each in actions if each.induced_by}
    while freed := [
        name for name, each in waiting.items() if not waiting.keys() >= set(each.induced_by or ())
    ]:
        for name in freed:
            del waiting[name]
    return list(waiting.values())


def leading_nowhere(actions: Sequence[Action]) -> list[Action]:
    """The actions from which no chain reaches harm."""
    before = inducers(actions)
    reached = [each.name for each in actions if each.harm]
    left = {each.name: each for each in actions if not each.harm}
    for name in reached:
        reached += [each.name for each in before[name] if left.pop(each.name, None)]
    return list(left.values())


def find_chains_to_harm(actions: Sequence[Action], longest: int | None = None) -> list[Actions]:
    """By harm, the shortest first. An element may recur in a chain, but an action may not.

    With `longest`, a longer chain is listed as its last links. Whatever breaks those breaks it.
    """
    before, found = inducers(actions), []
    walks = (chain for each in actions if each.harm for chain in _walk(each, before, longest))
    for steps, chain in enumerate(walks):
        if not chain[0].induced_by or len(chain) == longest:
            found.append(chain)
        if len(found) > MAX_CHAINS or steps > _MAX_STEPS or len(chain) > MAX_LINKS:
            raise MissionError(
                f"the actions pass the limit of {MAX_CHAINS:,} chains or {MAX_LINKS} links in a "
                'chain. Say with "induced_by" which actions lead to which, or follow the chains '
                f"only so far back, as with --longest {max(min(len(chain) - 1, 4), 1)}."
            )
    return found


def _walk(last: Action, before: dict[str, list[Action]], longest: int | None) -> Iterator[Actions]:
    queue: list[Actions] = [(last,)]
    yield queue[0]
    for chain in queue:
        if len(chain) != longest:
            used = {each.name for each in chain}
            for action in before[chain[0].name]:
                if action.name not in used:
                    queue.append((action, *chain))
                    yield queue[-1]


def classify_chain(chain: Actions) -> dict[str, int]:
    """The chain's type as seen from each element that acts in it, in order (definition 2-4).

    1: the element does the harm. 2: it acts on the one harmed, but another does the harm.
    3: it acts on the one that does the harm. 4: it does none of these.
    The one harmed is left out, unless it is alone.
    """
    doer, harmed = chain[-1].source, chain[-1].target
    found: dict[str, int] = {}
    for action in chain:
        if action.source != harmed:
            tests = (action.source == doer, action.target == harmed, action.target == doer, True)
            found[action.source] = min(found.get(action.source, 4), 1 + tests.index(True))
    return found or {harmed: 1}
