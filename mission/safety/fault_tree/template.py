"""A general tree for "a robot's body or arm strikes a person", after chapter 4 of Sato's thesis.

Labels begin with the thesis's codes. Where it refers to one subtree from several places, each
place has its own events here, since the arm's interlock is not the body's.
"""

from collections.abc import Iterable, Mapping
from dataclasses import replace

from mission.errors import MissionError, suggest_name
from mission.safety.fault_tree.events import Event
from mission.safety.fault_tree.tree import FaultTree, Gate, GateKind

# For each choice, the gates and events that belong to it and to no other.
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


def general_tree(
    phase: str | None = None,
    motion: str | None = None,
    presence: str | None = None,
    part: str | None = None,
) -> FaultTree:
    """Sato's general tree without figures. Each argument cuts it down to one choice.

    Args:
        phase: "transport", "set-up", "teaching", "test-run", "start-up", "automatic" or
            "maintenance".
        motion: By an "intended" command, an "unintended" one, or an "external" force.
        presence: The person is there for a "necessary" or an "unnecessary" reason.
        part: The "arm" strikes, or the "body".
    """
    builder = _Builder()
    tree = FaultTree(builder.struck(), builder.gates, builder.events)
    choices = ((phase, PHASES), (motion, MOTIONS), (presence, PRESENCES), (part, PARTS))
    absent = [name for choice, table in choices for name in _others(choice, table)]
    chosen = [choice for choice, _ in choices if choice]
    notes = (
        "After chapter 4 of Sato's thesis (1990); each label begins with the code used there.",
        "Give each event a probability or a rate, or {house: false} if it cannot happen.",
    )
    name = ", ".join(["Struck by a robot", *chosen])
    return replace(tree.given(dict.fromkeys(absent, False)), name=name, notes=notes)


def _others(choice: str | None, table: Mapping[str, Iterable[str]]) -> list[str]:
    if choice is None:
        return []
    word = "-".join(choice.casefold().split())
    if word not in table:
        raise MissionError(f'the template has no "{choice}". {suggest_name(word, table)}')
    return [name for key, names in table.items() if key != word for name in names]


class _Builder:
    """Each method adds a subtree and returns its name. Lines are "name: code label"."""

    def __init__(self) -> None:
        self.gates: dict[str, Gate] = {}
        self.events: dict[str, Event] = {}

    def gate(self, kind: GateKind, line: str, *inputs: str) -> str:
        """An input is a name, or a line that makes an event."""
        for name, label in (each.split(": ") for each in inputs if ": " in each):
            self.events[name] = Event(label=label.replace(" ", ". ", 1))
        name, label = line.split(": ")
        names = [each.split(": ")[0] for each in inputs]
        self.gates[name] = Gate(kind, names, label=label.replace(" ", ". ", 1))
        return name

    def struck(self) -> str:
        body = self.gate(
            "or", "body-moves: Eb07 The body moves", self.pushed("body"), self.travelling()
        )
        arm = self.gate(
            "or",
            "arm-moves: Eb10 The arm moves",
            self.pushed("arm"),
            self.driven("arm", "Ec08 The arm moves under its own power"),
            self.gate("or", "arm-carried: Ec09 The arm moves with the body", body),
        )
        present = self.gate(
            "or", "present: N A person is within reach", self.needed(), self.needless()
        )
        return self.gate(
            "or",
            "struck: E The robot's body or arm strikes a person",
            self.gate(
                "and",
                "struck-by-body: Ea03 The body strikes a person",
                body,
                self.unprotected("body-guard", "Eb08 Nothing stops or softens the body's blow"),
                present,
                "body-can-harm: Condition-1 The body is fast or strong enough to harm",
            ),
            self.gate(
                "and",
                "struck-by-arm: Ea04 The arm strikes a person",
                arm,
                self.unprotected("arm-guard", "Eb11 Nothing stops or softens the arm's blow"),
                present,
                "arm-can-harm: Condition-3 The arm is fast or strong enough to harm",
            ),
        )

    def pushed(self, part: str) -> str:
        body = part == "body"
        moved, unstable, loose, held = (
            "Ec05 Ed03 Ee04 Ee05" if body else "Ec07 Ed07 Ee14 Ee15"
        ).split()
        load, supply, order, fault, normal = (
            "Ef08 Ef10 Ef11 Ef12 Ef13" if body else "Ef19 Ef20 Ef21 Ef18 Ef22"
        ).split()
        uncontrolled = self.gate(
            "and",
            f"{part}-loose: {loose} With its control off, the {part} is not held",
            f"{part}-badly-supported: Ef06 Its support is unsteady",
            f"{part}-not-secured: Ef07 It is not tied down or braked",
        )
        controlled = self.gate(
            "or",
            f"{part}-gives-way: {held} With its control on, the {part} gives way",
            f"{part}-overloaded: {load} It is overloaded",
            *(["body-footing-unsteady: Ef09 It stands on unsteady footing"] if body else []),
            f"{part}-supply-lost: {supply} Power or data is cut off",
            self.gate(
                "or",
                f"{part}-misdirected: {order} A wrong command upsets it",
                self.unintended(part),
            ),
            f"{part}-equipment-fault: {fault} Its equipment fails",
            f"{part}-overpowered: {normal} Sound control is not enough",
        )
        force = self.gate(
            "or",
            "outside-force: Ed04 A force acts from outside",
            "collision: Ee06 A collision",
            "gravity: Ee07 Gravity",
            "shaken: Ee08 Someone rocks it",
            "earthquake: Ee09 An earthquake",
        )
        return self.gate(
            "and",
            f"{part}-pushed: {moved} An outside force moves the {part}",
            self.gate(
                "or", f"{part}-unstable: {unstable} It is not kept steady", uncontrolled, controlled
            ),
            force,
            f"{part}-force-suffices: Condition-{2 if body else 4} The force is great enough",
        )

    def travelling(self) -> str:
        lost = self.gate(
            "or",
            "guidance-fails: Ee10 Guidance fails",
            self.gate(
                "or", "misguided: Ef14 A wrong command leads it astray", self.unintended("body")
            ),
            "guidance-fault: Ef15 The guidance system breaks down",
        )
        astray = self.gate(
            "and",
            "body-off-route: Ed06 It travels off its route",
            lost,
            self.interlock("route", "Ee11 It does not stop itself"),
            self.unprotected("route-barrier", "Ee12 No barrier stops it"),
            "body-powered",
        )
        on_route = self.driven("body", "Ed05 It travels on its route")
        return self.gate("or", "body-travels: Ec06 It moves under its own power", on_route, astray)

    def driven(self, part: str, label: str) -> str:
        intended = self.gate(
            "or",
            f"{part}-intended-command: Ee16 An intended command",
            f"{part}-program-starts: Ef23 A program starts",
            f"{part}-wait-ends: Ef24 A condition for waiting clears",
        )
        command = f"{part}-commanded: Ed09 A command to move"
        return self.gate(
            "and",
            f"{part}-driven: {label}",
            self.gate("or", command, intended, self.unintended(part)),
            self.interlock(part, "Ed10 No interlock holds it back"),
            f"{part}-powered: Ed11 Its drives have power",
        )

    def unintended(self, part: str) -> str:
        servo = self.gate(
            "or",
            f"{part}-servo-fault: Eg07 A servo goes wrong",
            f"{part}-dirty-oil: Eh01 Dirty hydraulic oil",
            f"{part}-valve-fault: Eh02 A faulty servo valve",
            f"{part}-pressure-lost: Eh03 Oil or air pressure is lost",
        )
        circuit = self.gate(
            "or",
            f"{part}-circuit-fault: Eg08 A circuit goes wrong",
            f"{part}-open-circuit: Eh04 A broken wire",
            f"{part}-short-circuit: Eh05 A short circuit",
            f"{part}-worn-component: Eh06 An aged component",
        )
        signal = self.gate(
            "or",
            f"{part}-false-signal: Eg09 A false signal",
            f"{part}-static-discharge: Eh07 Static discharge",
            f"{part}-power-dip: Eh08 A brief power cut",
            f"{part}-inner-noise: Eh09 Noise from within",
            f"{part}-outer-noise: Eh10 Noise from outside",
            f"{part}-inner-sensor-fault: Eh11 A faulty sensor of its own state",
            f"{part}-outer-sensor-fault: Eh12 A faulty sensor of its surroundings",
            f"{part}-neighbour-signal: Eh13 A false signal from other equipment",
            f"{part}-program-misread: Eh14 The program is misread",
        )
        other = f"{part}-other-fault: Eg10 Something else goes wrong"
        return self.gate(
            "or",
            f"{part}-unintended-command: Ee17 An unintended command",
            self.gate(
                "or", f"{part}-control-fails: Ef25 Control fails", servo, circuit, signal, other
            ),
            f"{part}-program-flawed: Ef26 The program is flawed",
            f"{part}-wrong-program: Ef27 The wrong program is chosen",
            f"{part}-operator-slip: Ef28 Another slip of an operator",
        )

    def interlock(self, owner: str, label: str) -> str:
        return self.gate(
            "or",
            f"{owner}-interlock-fails: {label}",
            f"{owner}-interlock-blind: Ee18 It misses the danger",
            f"{owner}-interlock-stuck: Ee19 It does not act",
            f"{owner}-interlock-defeated: Ee20 Someone has disabled it",
            f"{owner}-interlock-absent: Ee21 None is fitted",
        )

    def unprotected(self, guard: str, label: str) -> str:
        return self.gate(
            "or",
            f"{guard}-fails: {label}",
            f"{guard}-impossible: Oa01 No such protection can be built",
            f"{guard}-absent: Oa02 None is provided",
            f"{guard}-ineffective: Oa03 It is broken or too weak",
            f"{guard}-defeated: Oa04 Someone has disabled it",
            f"{guard}-unused: Oa05 It is at hand and not used",
        )

    def needed(self) -> str:
        unrelated = self.gate(
            "or",
            "other-work: Nb01 For work unrelated to the robot",
            "unavoidable: Nc01 It cannot be done elsewhere",
            "overlooked: Nc02 Planning overlooked the danger",
        )
        related = self.gate(
            "or",
            "robot-work: Nb02 For work on the robot",
            "transporting: Nc03 Moving or installing it",
            "setting-up: Nc04 Setting it up or adjusting it",
            "teaching: Nc05 Teaching it",
            "test-running: Nc06 Trying it out",
            "starting-up: Nc07 Starting it",
            "tending: Nc08 Tending it while it runs",
            "clearing-trouble: Nc09 Clearing trouble",
            "maintaining: Nc10 Maintaining or repairing it",
        )
        assisted = "assisted: Nb03 To be helped by the robot"
        return self.gate("or", "needed-there: Na01 Of necessity", unrelated, related, assisted)

    def needless(self) -> str:
        approached = self.gate(
            "and",
            "robot-approaches: Nb04 The robot comes to the person",
            "stays-put: Nc11 The person does not get away",
            self.gate("or", "robot-moves-off: Nc12 The robot moves off", "body-moves"),
            "towards-person: Nc13 It heads for the person",
            self.unprotected("approach-guard", "Nc14 Nothing keeps it away"),
        )
        mistake = self.gate(
            "or",
            "human-error: Nd03 By human error",
            "misjudges-reach: Ne01 Misjudges its reach",
            "unaware: Ne02 Knows of no danger",
            "takes-wait-for-stop: Ne03 Takes a wait for a stop",
            "takes-the-risk: Ne04 Knows the danger and goes in",
        )
        heading_in = self.gate(
            "or",
            "heads-in: Nc15 The person heads in",
            mistake,
            "forced-in: Nd04 Is pushed in by other machinery",
            "routes-cross: Nd05 The walkway crosses the robot's route",
        )
        fence = self.unprotected("fence", "Nc16 No fence or sign keeps the person out")
        entering = self.gate("and", "person-enters: Nb05 The person comes to it", heading_in, fence)
        return self.gate("or", "needlessly-there: Na02 Without need", approached, entering)
