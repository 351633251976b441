"""A scalar law that is nothing but its pieces, for terms that a model works out."""

from randsum.laws.base import Law
from randsum.laws.scalar.pieces import Pieces


class Stated(Law):
    def __init__(self, pieces: Pieces) -> None:
        self._set(pieces=pieces, _cached_pieces=pieces)

    def __repr__(self) -> str:
        return "<a law that a model worked out>"
