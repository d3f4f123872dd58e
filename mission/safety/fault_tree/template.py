"""This module builds the general tree "a robot strikes a person" of chapter 4 of Sato's thesis.

Labels begin with the thesis's codes. Where the thesis refers to one subtree several times, each
use has its own events here, because the arm's interlock is not the body's.
"""

from dataclasses import replace
from typing import cast

from mission.errors import MissionError, suggest_name
from mission.safety.fault_tree.events import Event
from mission.safety.fault_tree.tree import FaultTree, Gate, GateKind

# These tables give the gates and events that belong to one choice and to no other.
PHASES = {
    "transport": ("transporting",),
    "set-up": ("setting-up",),
    "teaching": ("teaching",),
    "test-run": ("test-running",),
    "start-up": ("starting-up",),
    "automatic": ("tending", "clearing-trouble"),
    "maintenance": ("maintaining",),
}
MOTIONS = {
    "intended": ("arm-intended-command", "body-intended-command"),
    "unintended": ("arm-unintended-command", "body-unintended-command", "body-off-route"),
    "external": ("arm-pushed", "body-pushed"),
}
PRESENCES = {"necessary": ("needed-there",), "unnecessary": ("needlessly-there",)}
PARTS = {"arm": ("struck-by-arm",), "body": ("struck-by-body",)}

# In these outlines, "kind name: code label" is a gate, and the lines indented below it are its
# inputs. "name: code label" is an event. A name alone refers to a definition elsewhere.
_MAIN_OUTLINE = """
or struck: E The robot's body or arm strikes a person
  and struck-by-body: Ea03 The body strikes a person
    body-moves
    body-guard-fails
    present
    body-can-harm: Condition-1 The body is fast or strong enough to harm
  and struck-by-arm: Ea04 The arm strikes a person
    or arm-moves: Eb10 The arm moves
      arm-pushed
      arm-driven
      or arm-carried: Ec09 The arm moves with the body
        body-moves
    arm-guard-fails
    present
    arm-can-harm: Condition-3 The arm is fast or strong enough to harm
or body-moves: Eb07 The body moves
  body-pushed
  or body-travels: Ec06 It moves under its own power
    body-driven
    and body-off-route: Ed06 It travels off its route
      or guidance-fails: Ee10 Guidance fails
        or misguided: Ef14 A wrong command leads it astray
          body-unintended-command
        guidance-fault: Ef15 The guidance system breaks down
      route-interlock-fails
      route-barrier-fails
      body-powered
or outside-force: Ed04 A force acts from outside
  collision: Ee06 A collision
  gravity: Ee07 Gravity
  shaken: Ee08 Someone rocks it
  earthquake: Ee09 An earthquake
or present: N A person is within reach
  or needed-there: Na01 Of necessity
    or other-work: Nb01 For work unrelated to the robot
      unavoidable: Nc01 It cannot be done elsewhere
      overlooked: Nc02 Planning overlooked the danger
    or robot-work: Nb02 For work on the robot
      transporting: Nc03 Moving or installing it
      setting-up: Nc04 Setting it up or adjusting it
      teaching: Nc05 Teaching it
      test-running: Nc06 Trying it out
      starting-up: Nc07 Starting it
      tending: Nc08 Tending it while it runs
      clearing-trouble: Nc09 Clearing trouble
      maintaining: Nc10 Maintaining or repairing it
    assisted: Nb03 To be helped by the robot
  or needlessly-there: Na02 Without need
    and robot-approaches: Nb04 The robot comes to the person
      stays-put: Nc11 The person does not get away
      or robot-moves-off: Nc12 The robot moves off
        body-moves
      towards-person: Nc13 It heads for the person
      approach-guard-fails
    and person-enters: Nb05 The person comes to it
      or heads-in: Nc15 The person heads in
        or human-error: Nd03 By human error
          misjudges-reach: Ne01 Misjudges its reach
          unaware: Ne02 Knows of no danger
          takes-wait-for-stop: Ne03 Takes a wait for a stop
          takes-the-risk: Ne04 Knows the danger and goes in
        forced-in: Nd04 Is pushed in by other machinery
        routes-cross: Nd05 The walkway crosses the robot's route
      fence-fails
"""
# This outline is used for the body and for the arm. Their codes fill the empty braces in order.
_PART_OUTLINE = """
and {part}-pushed: {} An outside force moves the {part}
  or {part}-unstable: {} It is not kept steady
    and {part}-loose: {} With its control off, the {part} is not held
      {part}-badly-supported: Ef06 Its support is unsteady
      {part}-not-secured: Ef07 It is not tied down or braked
    or {part}-gives-way: {} With its control on, the {part} gives way
      {part}-overloaded: {} It is overloaded
      {footing}
      {part}-supply-lost: {} Power or data is cut off
      or {part}-misdirected: {} A wrong command upsets it
        {part}-unintended-command
      {part}-equipment-fault: {} Its equipment fails
      {part}-overpowered: {} Sound control is not enough
  outside-force
  {part}-force-suffices: {} The force is great enough
and {part}-driven: {driven}
  or {part}-commanded: Ed09 A command to move
    or {part}-intended-command: Ee16 An intended command
      {part}-program-starts: Ef23 A program starts
      {part}-wait-ends: Ef24 A condition for waiting clears
    or {part}-unintended-command: Ee17 An unintended command
      or {part}-control-fails: Ef25 Control fails
        or {part}-servo-fault: Eg07 A servo goes wrong
          {part}-dirty-oil: Eh01 Dirty hydraulic oil
          {part}-valve-fault: Eh02 A faulty servo valve
          {part}-pressure-lost: Eh03 Oil or air pressure is lost
        or {part}-circuit-fault: Eg08 A circuit goes wrong
          {part}-open-circuit: Eh04 A broken wire
          {part}-short-circuit: Eh05 A short circuit
          {part}-worn-component: Eh06 An aged component
        or {part}-false-signal: Eg09 A false signal
          {part}-static-discharge: Eh07 Static discharge
          {part}-power-dip: Eh08 A brief power cut
          {part}-inner-noise: Eh09 Noise from within
          {part}-outer-noise: Eh10 Noise from outside
          {part}-inner-sensor-fault: Eh11 A faulty sensor of its own state
          {part}-outer-sensor-fault: Eh12 A faulty sensor of its surroundings
          {part}-neighbour-signal: Eh13 A false signal from other equipment
          {part}-program-misread: Eh14 The program is misread
        {part}-other-fault: Eg10 Something else goes wrong
      {part}-program-flawed: Ef26 The program is flawed
      {part}-wrong-program: Ef27 The wrong program is chosen
      {part}-operator-slip: Ef28 Another slip of an operator
  {part}-interlock-fails
  {part}-powered: Ed11 Its drives have power
"""
_INTERLOCK_OUTLINE = """
or {0}-interlock-fails: {1}
  {0}-interlock-blind: Ee18 It misses the danger
  {0}-interlock-stuck: Ee19 It does not act
  {0}-interlock-defeated: Ee20 Someone has disabled it
  {0}-interlock-absent: Ee21 None is fitted
"""
_GUARD_OUTLINE = """
or {0}-fails: {1}
  {0}-impossible: Oa01 No such protection can be built
  {0}-absent: Oa02 None is provided
  {0}-ineffective: Oa03 It is broken or too weak
  {0}-defeated: Oa04 Someone has disabled it
  {0}-unused: Oa05 It is at hand and not used
"""
_OUTLINES = (
    _MAIN_OUTLINE,
    _PART_OUTLINE.format(
        *("Ec05", "Ed03", "Ee04", "Ee05", "Ef08", "Ef10", "Ef11", "Ef12", "Ef13", "Condition-2"),
        part="body",
        footing="body-footing-unsteady: Ef09 It stands on unsteady footing",
        driven="Ed05 It travels on its route",
    ),
    _PART_OUTLINE.format(
        *("Ec07", "Ed07", "Ee14", "Ee15", "Ef19", "Ef20", "Ef21", "Ef18", "Ef22", "Condition-4"),
        part="arm",
        footing="",
        driven="Ec08 The arm moves under its own power",
    ),
    _INTERLOCK_OUTLINE.format("body", "Ed10 No interlock holds it back"),
    _INTERLOCK_OUTLINE.format("arm", "Ed10 No interlock holds it back"),
    _INTERLOCK_OUTLINE.format("route", "Ee11 It does not stop itself"),
    _GUARD_OUTLINE.format("body-guard", "Eb08 Nothing stops or softens the body's blow"),
    _GUARD_OUTLINE.format("arm-guard", "Eb11 Nothing stops or softens the arm's blow"),
    _GUARD_OUTLINE.format("route-barrier", "Ee12 No barrier stops it"),
    _GUARD_OUTLINE.format("approach-guard", "Nc14 Nothing keeps it away"),
    _GUARD_OUTLINE.format("fence", "Nc16 No fence or sign keeps the person out"),
)


def general_tree(
    phase: str | None = None,
    motion: str | None = None,
    presence: str | None = None,
    part: str | None = None,
) -> FaultTree:
    """Build Sato's general tree "a robot strikes a person". Each argument keeps only one choice.

    Args:
        phase: "transport", "set-up", "teaching", "test-run", "start-up", "automatic" or
            "maintenance".
        motion: The robot moves by an "intended" or "unintended" command, or an "external" force.
        presence: The person is there for a "necessary" or an "unnecessary" reason.
        part: The "arm" strikes, or the "body".

    Returns:
        A fault tree whose events have labels, but no probabilities or rates.

    Raises:
        MissionError: A choice is unknown.
    """
    name, absent = "Struck by a robot", []
    for choice, table in ((phase, PHASES), (motion, MOTIONS), (presence, PRESENCES), (part, PARTS)):
        if choice is not None:
            word = "-".join(choice.casefold().split())
            if word not in table:
                raise MissionError(f'the template has no "{choice}". {suggest_name(word, table)}')
            absent += [branch for key in table if key != word for branch in table[key]]
            name += f", {choice}"
    notes = (
        "After chapter 4 of Sato's thesis (1990); each label begins with the code used there.",
        "Give each event a probability or a rate, or {house: false} if it cannot happen.",
    )
    tree = FaultTree("struck", *_parse_outline("".join(_OUTLINES)))
    return replace(tree.given(dict.fromkeys(absent, False)), name=name, notes=notes)


def _parse_outline(outline: str) -> tuple[dict[str, Gate], dict[str, Event]]:
    """Return (gates, events) by name from text in which inputs are indented below their gate."""
    gates, events = {}, {}
    inputs_by_indent: dict[int, list[str]] = {}
    for line in reversed([line for line in outline.splitlines() if line.strip()]):
        head, _, label = line.strip().partition(": ")
        kind, _, name = head.rpartition(" ")
        indent, label = len(line) - len(line.lstrip()), label.replace(" ", ". ", 1)
        if kind:
            gates[name] = Gate(cast(GateKind, kind), inputs_by_indent.pop(indent + 2), label=label)
        elif label:
            events[name] = Event(label=label)
        inputs_by_indent.setdefault(indent, []).insert(0, name)
    return gates, events
