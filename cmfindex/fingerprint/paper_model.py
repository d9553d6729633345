"""The paper's model of how likely its search is to find a copy."""

from math import comb

from cmfindex.fingerprint.paper import FAN_OUT


def match_probability(survival: float, *, k: int = 3, fan_out: int = FAN_OUT) -> float:
    """Pd(k): that an anchor and `k` or more of its satellites survive in both occurrences.

    `survival` is the paper's p, the probability that one peak survives the noise.
    """
    if not 0 <= survival <= 1:
        raise ValueError(f"survival is a probability, not {survival}")
    both = survival**2
    tail = sum(
        comb(fan_out, j) * both**j * (1 - both) ** (fan_out - j) for j in range(k, fan_out + 1)
    )
    return min(both * tail, 1.0)


def detection_probability(
    survival: float, *, seconds: float, peaks_per_second: float, k: int = 3, fan_out: int = FAN_OUT
) -> float:
    """Pexist: that a copy `seconds` long leaves at least one pair of matching tensors."""
    anchors = survival * peaks_per_second * seconds
    return 1 - float((1 - match_probability(survival, k=k, fan_out=fan_out)) ** anchors)
