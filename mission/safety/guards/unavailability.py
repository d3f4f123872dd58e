"""This module has the formula that interlocks and risk assessments share. It needs no NumPy."""


def approximate_unavailability(expected_failures: float, count: int) -> float:
    """Return (ληt)^N / (N + 1): to first order, the fraction of time that N channels are all down.

    N is `count`. ληt is `expected_failures`: a channel's dangerous failure rate times its check
    interval. It is capped so that its power is finite up to N = 20. The result can be above 1.
    """
    return min(expected_failures, 1e15) ** count / (count + 1)
