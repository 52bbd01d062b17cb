"""Random numbers from a state that each chain owns (SplitMix64), so that threads do not affect them."""

import numpy as np
from numpy.typing import NDArray

from models.kernel import inner

Dice = NDArray[np.uint64]


@inner
def mixed(bits: np.uint64) -> np.uint64:
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return bits ^ (bits >> np.uint64(31))


@inner
def chance(dice: Dice) -> float:
    """From 0 to just under 1."""
    dice[0] += np.uint64(0x9E3779B97F4A7C15)
    return float(np.int64(mixed(dice[0]) >> np.uint64(11))) / 2.0**53


@inner
def below(dice: Dice, count: int) -> int:
    return int(chance(dice) * count)


@inner
def stride(dice: Dice, most: int) -> int:
    """Forwards or backwards, from 1 to about `most`; each doubling is less likely than the last."""
    size = 1
    while size < most and chance(dice) < 0.55:
        size *= 2
    size -= below(dice, size // 2)
    return size if chance(dice) < 0.5 else -size
