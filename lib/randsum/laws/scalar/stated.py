"""A scalar law that is nothing but its pieces, for the parts and terms that a model works out."""

from randsum.laws.base import Law
from randsum.laws.scalar.pieces import Pieces


class Stated(Law):
    """The law that has these pieces, whose mass is 1."""

    pieces: Pieces

    def __init__(self, pieces: Pieces) -> None:
        self._set(pieces=pieces)

    @classmethod
    def given(cls, pieces: Pieces) -> "Stated":
        """Return the law of X, given that it falls among some of its pieces."""
        return cls(pieces.mapped(weight=1 / pieces.mass))

    def __repr__(self) -> str:
        return "<a law from {:g} to {:g}>".format(*self.pieces.support())

    def _pieces(self) -> Pieces:
        return self.pieces
