"""The claims that Goovaerts, D'Hooge and Van Goethem (1977) treat, with corrected constants."""

import math
from dataclasses import dataclass

import numpy as np
from scipy import special

from randsum.arguments import describe
from randsum.errors import NotApplicableError
from randsum.laws import Law
from randsum.laws.exact.counts import Panjer
from randsum.laws.exact.severity import Severity
from randsum.laws.exact.tree import Compound, tree_of
from randsum.loss.approximations.power_series import Term


@dataclass(frozen=True)
class TypeVI:
    """`loc + scale × Y`, where Y has the density y^(shape − 1) (1 + y)^(−shape − index) / B."""

    shape: float
    index: float
    scale: float = 1.0
    loc: float = 0.0

    def tail_coefficients(self) -> list[float]:
        """a₃, a₄, a₅ in the density a₃ y^(−index − 1) + a₄ y^(−index − 2) + ..., at scale 1."""
        # The product of two binomial series in 1/y.
        shift, k = self.loc / self.scale, np.arange(3)
        near = special.poch(1 - self.shape, k) * shift**k / special.factorial(k)
        far = special.poch(self.shape + self.index, k) * (shift - 1) ** k / special.factorial(k)
        return list(np.convolve(near, far)[:3] / special.beta(self.shape, self.index))

    def moment(self, k: int) -> float:
        """The k-th moment at scale 1. Beyond the index it is the finite part of the integral."""
        plain = [
            math.prod((self.shape + i) / (self.index - 1 - i) for i in range(j))
            for j in range(k + 1)
        ]
        return sum(
            math.comb(k, j) * plain[j] * (self.loc / self.scale) ** (k - j) for j in range(k + 1)
        )

    def exponent(self, count: float) -> list[Term]:
        """The exponent of the paper's equation 2.8, for `count` expected claims."""
        deviation = math.sqrt(count * self.moment(2))
        whole = [((-1) ** k * self.moment(k) / math.factorial(k), float(k)) for k in (3, 4)]
        broken = [
            (a * special.gamma(-self.index - k), self.index + k)
            for k, a in enumerate(self.tail_coefficients())
        ]
        return [Term(count * c / deviation**power, power, power - 2) for c, power in broken + whole]


def poisson_type_vi(model: Law) -> tuple[float, TypeVI]:
    """The expected count and the claim, if the model is of the kind that the paper treats."""
    match tree_of(model):
        case (Compound(Panjer(mean, 0), (Severity() as claim,)),):
            pass
        case _:
            raise NotApplicableError("it needs one Poisson sum of claims")
    parts = claim.pieces.continuous
    if (
        len(claim.atoms)
        or len(parts) != 1
        or parts[0].scale < 0
        or not hasattr(parts[0].law, "family")
    ):
        raise NotApplicableError("it needs Lomax or type VI (betaprime) claims")
    law = parts[0].law
    scale, loc = parts[0].scale * law.scale, parts[0].shift + parts[0].scale * law.loc
    match law.family, law.shapes:
        case "lomax", (index,):
            found = TypeVI(1, index, scale, loc)
        case "pareto", (index,):
            found = TypeVI(1, index, scale, loc + scale)
        case "genpareto", (c,) if c > 0:
            found = TypeVI(1, 1 / c, scale / c, loc)
        case "betaprime", (shape, index):
            found = TypeVI(shape, index, scale, loc)
        case "f", (top, bottom):
            found = TypeVI(top / 2, bottom / 2, scale * bottom / top, loc)
        case _:
            raise NotApplicableError(
                f"it needs Lomax or type VI (betaprime) claims, not {describe(law)}"
            )
    if not 2 + 1e-9 < found.index < 3 - 1e-9:
        raise NotApplicableError(
            f"it needs a tail index between 2 and 3, and the claims' is {found.index:g}"
        )
    return mean, found
