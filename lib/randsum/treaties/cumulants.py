"""The cumulants of a `Joint` total, from its transform on a small circle (Cauchy's formula)."""

import math

import numpy as np
from scipy import fft

from randsum.arguments import Array, Complex
from randsum.errors import warn_accuracy
from randsum.laws import Law
from randsum.tensors.joint import joint_cumulants
from randsum.treaties.counting import LOG_NEGLIGIBLE
from randsum.treaties.joint import Joint

_POINTS = 32


def _moments(law: Law, order: int) -> Array:
    return np.array([moment.item() for moment in law._moments(order)])


def higher_cumulants(joint: Joint, mean: float, order: int) -> list[float]:
    """From order 2 on. A claim's transform is cut to its Taylor series, for a heavy tail's sake."""
    orders = np.arange(1, order + 1)
    factorials = np.cumprod(orders, dtype=float)
    linear = _moments(joint.tower.total(joint.linear), order) / factorials
    scale = max(
        *(max(joint.count.mean(), 1) * linear[1:]) ** (1 / orders[1:]),
        joint.count.std() * linear[0],
        sum(layer.greatest - layer.least for layer in joint.layers) / 10,
    )
    z = np.asarray(0.2 / (scale or 1) * np.exp(2j * np.pi * np.arange(_POINTS) / _POINTS), complex)

    def log_transform(law: Law, factor: float) -> Complex:
        top, share = joint.chain[0], 1.0
        if not factor:
            return np.zeros_like(z)
        if law is top.law and top.chance:  # a layer knows its moments, however heavy the tail
            law, share = joint.tower._marginal(joint.tower.dim - 1), top.chance
        terms = _moments(law, order) / share / factorials
        return np.asarray(np.log1p((-factor * z[:, None]) ** orders @ terms))

    series = fft.fft(np.exp(joint.logs(z, log_transform, 0.0) + z * mean)).real / _POINTS
    central = series[:, 1 : order + 1] * factorials / (-z[0].real) ** orders
    found = joint_cumulants({(k,): central[:, k - 1] for k in range(1, order + 1)})
    best, rough = np.array([found[(k,)] for k in range(2, order + 1)]).T
    best[0] = max(best[0], 0)
    error = abs(best - rough) + math.exp(LOG_NEGLIGIBLE) * (10 * scale) ** orders[1:]
    spread = math.sqrt(best[0]) + 1e-3 * mean  # the total may be all but constant
    if (worst := (error / (spread ** orders[1:] + abs(best) + 1e-300)).max()) > 1e-5:
        warn_accuracy(f"a cumulant of a reinsured total may be off by {worst:.0e} of its size")
    return list(best)
