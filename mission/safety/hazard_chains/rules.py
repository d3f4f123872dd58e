"""The rules that say whether a control can break its link, and whether it can be fail-safe."""

from collections.abc import Iterator, Sequence

from mission.safety.hazard_chains.model import (
    ACTIVE,
    CEASING,
    FAILURE,
    STAND_IN,
    Control,
    ControlLink,
)
from mission.safety.hazard_chains.result import CheckedControl, CheckedLink, Reason

MAX_CONTROLS = 200


def check(control: Control, controls: Sequence[Control]) -> CheckedControl:
    """Judge one of a cell's controls."""
    contested = list(_contested(control, controls))
    faults = (*_wrong_principle(control), *_wrong_ceasing(control, contested))
    obstacles = tuple(_obstacles(control, contested))
    shared = {element for _, element in contested}
    links = tuple(
        CheckedLink(
            each.element, each.kind, _can_cease(control, each) and each.element not in shared
        )
        for each in control.chain
    )
    met = Reason("3-10", "Every link acts in one direction, and can do so by ceasing to act.")
    return CheckedControl(
        name=control.name,
        breaks=control.breaks.name,
        principle=control.principle,
        links=links,
        faults=faults,
        can_be_fail_safe=not (faults or obstacles),
        reasons=obstacles if faults or obstacles else (met,),
    )


def _wrong_principle(control: Control) -> Iterator[Reason]:
    broken, last = control.breaks, control.chain[-1]
    if broken.kind == FAILURE and control.principle != STAND_IN:
        yield Reason("3-1", f'"{broken.name}" is a failure to do a job. Only a stand-in breaks it.')
    if broken.kind != FAILURE and control.principle == STAND_IN:
        ways = "Break it at its source, on its path, or both."
        yield Reason("3-1", f'"{broken.name}" is no failure that a stand-in could cover. {ways}')
    if last.kind == STAND_IN and control.principle != STAND_IN:
        yield Reason("3-2", f"{last.element} stands in, which controls neither source nor path.")
    settled = last.kind not in (None, STAND_IN) and control.actuator is None
    if settled and control.principle == STAND_IN:
        yield Reason("3-2", f"{last.element} must take over the job, and {last.kind} does not.")


def _wrong_ceasing(control: Control, contested: list[tuple[Control, str]]) -> Iterator[Reason]:
    for link in control.chain:
        if link.kind == CEASING and control.two_way:
            yield Reason("3-7", f"{link.element} must act both ways, which ceasing cannot.")
    for other, element in contested:
        if all(ControlLink(element, CEASING) in each.chain for each in (control, other)):
            yield Reason("3-9", f'{element} cannot serve this and "{other.name}" both by ceasing.')


def _obstacles(control: Control, contested: list[tuple[Control, str]]) -> Iterator[Reason]:
    """Why some link must be active. Such a link fails by not doing its job (rules 3-3 to 3-6)."""
    if control.follows:
        feedback = f"It must follow {control.follows}. That is feedback, which acts both ways."
        yield Reason("3-8", feedback)
    if control.two_way:
        ways = " and ".join(control.toward) if len(control.toward) > 1 else "both ways"
        yield Reason("3-7", f"It drives {control.drives} {ways}, and ceasing acts one way only.")
    if control.principle == STAND_IN:
        yield Reason("3-2", "A stand-in must act to do the job, so it is fault-tolerant.")
    for link in control.chain:
        if link.kind in ACTIVE and not control.two_way:
            yield Reason("3-10", f"{link.element} acts by {link.kind}, not by ceasing to act.")
    for other in dict.fromkeys(other for other, _ in contested):
        shared = ", ".join(element for each, element in contested if each is other)
        yield Reason(
            "3-9",
            f'"{other.name}" drives {control.drives} another way through the same {shared}, '
            "which must be active for at least one of the two.",
        )


def _can_cease(control: Control, link: ControlLink) -> bool:
    stands_in = control.principle == STAND_IN and link is control.chain[-1] and not control.actuator
    return link.kind in (None, CEASING) and not control.two_way and not stands_in


def _contested(control: Control, controls: Sequence[Control]) -> Iterator[tuple[Control, str]]:
    """Controls of opposed hazards (definition 3-25), with each element that both would idle."""
    for other in controls:
        same_state = other.drives.casefold() == control.drives.casefold()
        if same_state and other.toward[0].casefold() != control.toward[0].casefold():
            for element in dict.fromkeys(control.elements):
                if _may_idle(control, element) and _may_idle(other, element):
                    yield other, element


def _may_idle(control: Control, element: str) -> bool:
    """Whether the control may need `element` to cease, or to be let go by a link that ceases."""
    if element == control.actuator:
        return _can_cease(control, control.chain[-1])
    return any(link.element == element and _can_cease(control, link) for link in control.chain)
