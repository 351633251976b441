"""The law of some numbers of claims in time, from their joint generating function."""

import math
from collections.abc import Callable

import numpy as np
from scipy import fft

from randsum.arguments import Array, Complex
from randsum.errors import NoDistributionError
from randsum.laws.terms import Outcomes

_MOST_ARGUMENTS = 2**17


def listed_counts(generating: Callable[[Array], Complex], roughly: Array) -> tuple[Outcomes, float]:
    """The joint probabilities of some counts, by FFT, and how far a sum of them may be off.

    `generating` gives two versions of E exp(−i θ·N), best and rough, for each row θ. `roughly`
    has the mean of each count, to within a factor of 2 or so.
    """
    steps = 0.1 / (1 + roughly)
    logs = np.log(generating(np.diag(steps))[0])
    means, spreads = -logs.imag / steps, np.sqrt(np.maximum(-2 * logs.real, 0)) / steps
    reach = 9 * spreads + 12
    while True:
        # Counts outside the window wrap around into it, so it grows until its edges are empty.
        lows = np.maximum(np.floor(means - reach), 0)
        sizes = [fft.next_fast_len(int(n), real=True) for n in means + 1.3 * reach - lows]
        if math.prod(sizes) > 2 * _MOST_ARGUMENTS:
            raise NoDistributionError(
                f"the counts could take {math.prod(sizes):,} different values, and at most "
                f"{2 * _MOST_ARGUMENTS:,} can be listed"
            )
        turns = [*map(fft.fftfreq, sizes[:-1]), fft.rfftfreq(sizes[-1])]
        angles = 2 * np.pi * np.stack(np.meshgrid(*turns, indexing="ij"), axis=-1)
        flat = angles.reshape(-1, len(sizes))
        moved = generating(flat) * np.exp(1j * flat @ lows)
        best, rough = (fft.irfftn(row.reshape(angles.shape[:-1]), sizes) for row in moved)
        places = np.indices(sizes).reshape(len(sizes), -1).T
        best, rough = best.ravel(), rough.ravel()
        error = float(abs(np.cumsum(best - rough)).max())
        at_edge = abs(best[(places >= 0.9 * np.array(sizes)).any(axis=1)].sum())
        if at_edge < 1e-13 + error:
            break
        reach *= 2
    kept = best > max(-2 * best.min(), 1e-17)  # the most negative one shows the noise
    error += at_edge + abs(best[~kept].sum())
    return Outcomes(lows + places[kept], best[kept] / best[kept].sum()), error
