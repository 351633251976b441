"""The chain rule, watched for the loss of digits."""

import numpy as np

from randsum import tensors
from randsum.arguments import Array
from randsum.errors import warn_accuracy

_SAFE_ORDER = 6  # up to here there are too few terms for rounding to build up


def compose_checked(whole: object, outer: list[float], inner: list[Array]) -> list[Array]:
    """`tensors.compose`, with a warning if its terms cancel, as they can at a high order."""
    results, order = tensors.compose(outer, inner), len(inner)
    if order > _SAFE_ORDER:
        terms = tensors.compose(list(map(abs, outer)), list(map(abs, inner)))[-1].max()
        # A result that is really 0 is judged against the spread instead.
        size = max(abs(results[-1]).max(), results[1].max() ** (order / 2))
        if (error := np.finfo(float).eps * terms) > 1e-9 * size:
            warn_accuracy(
                f"the terms of order {order} for {whole!r} nearly cancel, so the result "
                f"may be off by {error:.0e}"
            )
    return results
