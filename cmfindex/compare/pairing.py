"""Which channel of A each channel of B is compared with. They may be swapped, dropped or mixed."""

from cmfindex.compare.probes import Pair, Probes, spread
from cmfindex.compare.sides import Side

_SAMPLE = 60
_MIX_MARGIN = 0.03  # A mix also fits a little better because it averages the coding noise.
_AS_WELL = 0.5  # Of the best fit, for a channel to serve twice, as when mono became stereo.


def pair_channels(a: Side, b: Side, guesses: Probes) -> list[Pair]:
    """The best partner of each channel that has one, in the order of B."""
    sample = spread(guesses, _SAMPLE)
    rated = []
    for ours, theirs in _choices(list(a.channels), list(b.channels)):
        pair = Pair(ours, theirs, a.mix(ours), b.mix(theirs)).phased(sample)
        if fit := float(pair.measure(sample)["fit"].sum()):
            rated.append((fit * (1 - _MIX_MARGIN * (len(ours + theirs) > 2)), pair))
    # Between equals, a channel goes with the one of its own number.
    rated.sort(key=lambda each: (-round(each[0], 2), each[1].channels_a != each[1].channels_b))
    chosen: list[Pair] = []
    for fit, pair in rated:
        new_a = all(set(pair.channels_a).isdisjoint(each.channels_a) for each in chosen)
        new_b = all(set(pair.channels_b).isdisjoint(each.channels_b) for each in chosen)
        single = len(pair.channels_a + pair.channels_b) == 2
        again = single and len(a.channels) != len(b.channels) and fit >= _AS_WELL * rated[0][0]
        if (new_a and new_b) or (again and (new_a or new_b)):
            chosen.append(pair)
    return sorted(chosen, key=lambda pair: (pair.channels_b, pair.channels_a))


def _choices(a: list[int], b: list[int]) -> list[tuple[list[int], list[int]]]:
    choices = [([ours], [theirs]) for ours in a for theirs in b]
    if len(a) > len(b):
        choices += [(a, [theirs]) for theirs in b]
    if len(b) > len(a):
        choices += [([ours], b) for ours in a]
    return choices
