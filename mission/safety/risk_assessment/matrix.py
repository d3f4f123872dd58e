"""This module has the risk matrix, its scales, and the moves of a rating across it."""

from dataclasses import dataclass, replace

CLASSES = {
    "I": "Scores 1 to 7: the risk is clearly low enough",
    "II": "Scores 8 to 17: reduce it as far as is reasonably practicable",
    "III": "Scores 18 to 20: the work is forbidden as a rule",
}

# The digit of a code is its row, its column, the cells that it moves or the points it takes off.
SEVERITIES = {
    "S0": "First aid",
    "S1": "Slight injury, under two weeks off",
    "S2": "Serious injury: disability, or two weeks off or more",
    "S3": "Death",
}
PROBABILITIES = {"P0": "Hardly ever", "P1": "Unlikely", "P2": "Possible", "P3": "Certain"}
FREQUENCIES = {
    "F0": "All the time",
    "F2": "Once a day or less: 2 points off",
    "F3": "Once a month or less: 3 points off",
    "F4": "Once a year or less: 4 points off",
}
CATEGORIES = {
    "0": "Limited energy (moves up)",
    "1": "Separate spaces (1 to 3 move left)",
    "2": "Stopping before contact",
    "2a": "Contact is avoided early",
    "2b": "It stops just before contact",
    "3": "Low speed near the danger point",
    "3a": "The moving part is slowed",
    "3b": "The person is slowed",
}
PROTECTIVE_EFFECTS = {
    "A0": "None",
    "A1": "Small: 1 cell",
    "A2": "Large: 2 cells",
    "A3": "Certain: 3 cells",
}
ADMINISTRATIVE_EFFECTS = {
    "B0": "None",
    "B1": "Small: 1 point off",
    "B2": "Medium: 2 points off",
    "B3": "Large: 3 points off",
}

# These are the lowest and highest score of each cell, by severity and then by probability.
CELLS = (
    ((1, 5), (1, 5), (3, 7), (6, 10)),
    ((4, 9), (8, 10), (10, 13), (13, 15)),
    ((9, 14), (13, 15), (15, 17), (18, 19)),
    ((11, 16), (15, 19), (18, 20), (20, 20)),
)


def classify_score(score: int) -> str:
    """Return the risk class, "I", "II" or "III", of a score from 1 to 20."""
    return "I" if score <= 7 else "II" if score <= 17 else "III"


def format_cell_label(severity: int, probability: int) -> str:
    """Return the risk classes and score range at two grades (0 to 3), such as "II/III(15-19)"."""
    ends = CELLS[severity][probability]
    classes, scores = dict.fromkeys(map(classify_score, ends)), dict.fromkeys(map(str, ends))
    return f"{'/'.join(classes)}({'-'.join(scores)})"


@dataclass(frozen=True)
class Rating:
    """A rating is a cell of the risk matrix (severity, probability) and a score from 1 to 20."""

    severity: int
    probability: int
    score: int  # Only an administrative measure can take it below the range of the cell.

    @classmethod
    def from_cell(cls, severity: int, probability: int) -> "Rating":
        """Return the rating with the risk matrix's highest score for these grades (0 to 3)."""
        return cls(severity, probability, CELLS[severity][probability][1])

    def __str__(self) -> str:
        return f"{self.risk_class}({self.score})"

    @property
    def risk_class(self) -> str:
        """Return the class of the score: "I" (low), "II" or "III" (forbidden as a rule)."""
        return classify_score(self.score)

    @property
    def cell(self) -> tuple[int, int]:
        """Return the (lowest, highest) score of the risk-matrix cell in which the rating lies."""
        return CELLS[self.severity][self.probability]

    @property
    def position(self) -> str:
        """Return the cell's severity and probability codes, such as "S3 P2"."""
        return f"S{self.severity} P{self.probability}"

    def deduct_for_rare_work(self, points: int) -> "Rating":
        """Return the rating with `points` off its score, because the work is seldom done.

        The score stops at its severity's lowest. The probability grade drops until the score fits.
        """
        row = CELLS[self.severity]
        score = max(self.score - points, row[0][0])
        column = max(n for n in range(self.probability + 1) if row[n][0] <= score)
        return Rating(self.severity, column, score)

    def lower_grades(self, up: int = 0, left: int = 0) -> "Rating":
        """Return the rating with severity lowered by `up` grades, and probability by `left`.

        Its score is the highest of the new cell, but never higher than before.
        """
        top = Rating.from_cell(max(self.severity - up, 0), max(self.probability - left, 0))
        return replace(top, score=min(top.score, self.score))

    def lower_score(self, points: int) -> "Rating":
        """Return the rating with `points` off its score, down to 1, and its grades unchanged."""
        return replace(self, score=max(self.score - points, 1))
