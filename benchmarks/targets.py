"""This module holds measurements against their targets."""


def check_targets(measurements: list[tuple[str, float, str, float]]) -> int:
    """Print each name, value, ">=" or "<=", and target, and return the exit code."""
    missed = 0
    for name, value, sense, target in measurements:
        met = value >= target if sense == ">=" else value <= target
        missed += not met
        print(f"{name:48}{value:10.3g}   {sense} {target:<6}{'met' if met else 'MISSED'}")
    return 1 if missed else 0
