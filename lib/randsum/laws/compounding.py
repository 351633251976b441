"""The outer law of a composition K_outer(K_inner(s)): a count of claims, or a random clock."""

from randsum.errors import MomentError
from randsum.laws.base import Law
from randsum.laws.scipy_law import ScipyLaw


def outer_cumulants(whole: Law, outer: Law, order: int, *, inner_is_centred: bool) -> list[float]:
    """As many cumulants of `outer` as `whole` needs for its own, padded with zeros to `order`."""
    needed = order
    if inner_is_centred:
        # Terms with mean 0 add up to about √N, so only E[N^(order/2)] has to be finite.
        index = outer.tail_index() if isinstance(outer, ScipyLaw) else None
        needed = order // 2 if index is not None and order / 2 < index else (order + 1) // 2
    try:
        cumulants = [float(value.item()) for value in outer._cumulants(needed)] if needed else []
    except MomentError as error:
        raise MomentError(f"{whole!r} has no finite moment of order {order}, as {error}") from None
    return cumulants + [0.0] * (order - needed)
