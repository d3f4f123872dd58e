"""Figures against their targets."""


def judged(figures: list[tuple[str, float, str, float]]) -> int:
    """Print each name, figure, ">=" or "<=", and target. Returns the exit code."""
    missed = 0
    for name, figure, sense, target in figures:
        met = figure >= target if sense == ">=" else figure <= target
        missed += not met
        print(f"{name:48}{figure:10.3g}   {sense} {target:<6}{'met' if met else 'MISSED'}")
    return 1 if missed else 0
