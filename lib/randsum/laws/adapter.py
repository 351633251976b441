"""`as_law`: the one place where whatever a user has becomes a `Law`."""

import numbers
import re
from typing import Any

import numpy as np
from scipy import stats

from randsum.arguments import describe, real_array, real_number
from randsum.laws.base import Law
from randsum.laws.families.constant import Constant
from randsum.laws.immutable import show
from randsum.laws.scipy.gig import StandardGIG
from randsum.laws.scipy.law import ScipyLaw
from randsum.laws.scipy.wrappers import ActsFrozen

# One of our laws, a SciPy distribution of either generation, or a number.
LawLike = Any

_FAMILIES = (stats.rv_continuous, stats.rv_discrete)


def as_law(x: LawLike, *, name: str = "x") -> Law:
    """Return `x` as a `Law`. Errors call the argument `name`.

    `x` is one of our laws, a frozen SciPy distribution, one of SciPy's newer random variables such
    as `stats.Normal()`, or a number. Of SciPy's vectors, the normal and Student's are taken.

    >>> from scipy import stats
    >>> as_law(stats.gamma(2, scale=5)).cumulant(3)
    500.0
    """
    if isinstance(x, Law):
        return x
    if isinstance(x, numbers.Real) or (isinstance(x, np.ndarray) and x.ndim == 0):
        return Constant(real_number(name, x))
    if isinstance(x, _FAMILIES):
        if x.shapes:
            raise TypeError(
                f"{name} must be a law with its parameters, such as {x.name}({x.shapes}); "
                f"got the whole family {x.name}"
            )
        x = x()
    if isinstance(getattr(x, "dist", None), _FAMILIES):
        return _from_frozen(x, name)
    if not isinstance(x, type) and hasattr(x, "icdf") and hasattr(x, "ccdf"):
        return _from_random_variable(x, name)
    if type(x).__name__ in ("multivariate_normal_frozen", "multivariate_t_frozen"):
        return _from_elliptical(x)
    raise TypeError(
        f"{name} must be a randsum law, a SciPy distribution such as stats.gamma(2) or "
        f"stats.multivariate_normal(mean, cov), or a number; got {describe(x)}"
    )


def as_scalar_law(x: LawLike, *, name: str) -> Law:
    """Return `x` as the law of one number."""
    law = as_law(x, name=name)
    if law.dim > 1:
        raise ValueError(
            f"{name} must be a scalar law, got one with {law.dim} components; "
            "take its total() or a marginal(i)"
        )
    return law.marginal(0)


def _from_elliptical(frozen: Any) -> Law:
    from randsum.laws.families.normal_mixture import NormalMixture  # which itself needs `as_law`

    df = getattr(frozen, "df", np.inf)
    if np.isinf(df):
        return NormalMixture(1, loc=frozen.mean, drift=0, dispersion=frozen.cov)
    mixing = stats.invgamma(df / 2, scale=df / 2)
    return NormalMixture(mixing, loc=frozen.loc, drift=0, dispersion=frozen.shape)


def _from_frozen(frozen: Any, name: str) -> Law:
    family = frozen.dist
    is_discrete = isinstance(family, stats.rv_discrete)
    is_scipys = type(family) is type(getattr(stats, family.name, None))
    arguments = [*map(show, frozen.args), *(f"{k}={show(v)}" for k, v in frozen.kwds.items())]
    text = f"{family.name if is_scipys else type(family).__name__}({', '.join(arguments)})"

    shape_names = family.shapes.replace(",", " ").split() if family.shapes else []
    given = dict(zip([*shape_names, "loc", "scale"], frozen.args, strict=False)) | frozen.kwds
    ends = np.asarray(frozen.support(), dtype=float)
    if ends.shape != (2,):
        raise ValueError(
            f"{name} must be one law, but {text} has arrays as parameters; "
            "put several laws side by side with Independent(a, b)"
        )
    if np.isnan(ends).any():
        raise ValueError(f"{name} must have valid parameters, but SciPy rejects those of {text}")
    shapes = [given[shape] for shape in shape_names]
    if family.name != "t" and not family.name.startswith("trunc"):  # where infinity has a meaning
        for shape in shapes:
            real_array(f"each parameter of {name} = {text}", shape, ndim=(0, 1))
    standard = family(*shapes) if given.keys() & {"loc", "scale"} else frozen
    if is_scipys and family.name == "geninvgauss":
        standard = StandardGIG(*map(float, shapes))
    if is_scipys and family.name == "vonmises":  # its density repeats for ever; take one turn
        standard = stats.vonmises_line(*shapes)
    return ScipyLaw(
        standard,
        text,
        is_discrete=is_discrete,
        family=family.name if is_scipys else None,
        shapes=tuple(float(value) for shape in shapes for value in np.ravel(shape)),
        loc=real_number(f"loc of {name}", given.get("loc", 0)),
        scale=real_number(f"scale of {name}", given.get("scale", 1)),
    )


def _from_random_variable(variable: Any, name: str) -> Law:
    text = " ".join(re.sub(r"np\.float64\(([^()]*)\)", r"\1", repr(variable)).split())
    ends = np.asarray(variable.support(), dtype=float)
    if ends.shape != (2,) or np.isnan(ends).any():
        raise ValueError(f"{name} must be one law with valid parameters, got {text}")
    if twin := _frozen_twin(variable):
        family, shapes, loc, scale = twin
        rescaled = {"scale": scale} if scale != 1 else {}
        return _from_frozen(family(*shapes, **({"loc": loc} if loc else {}), **rescaled), name)
    is_discrete = any(kind.__name__ == "DiscreteDistribution" for kind in type(variable).__mro__)
    return ScipyLaw(ActsFrozen(variable), text, is_discrete=is_discrete)


def _frozen_twin(variable: Any) -> tuple[Any, list[float], float, float] | None:
    """The older family, shapes, loc and scale of a newer random variable, if it has them.

    The twin has closed forms, and can be pickled. SciPy offers no public way to it, so every
    look inside may fail; the variable is then integrated like any other.
    """
    kind = type(variable).__name__
    if kind in ("Normal", "StandardNormal"):
        return stats.norm, [], float(variable.mu), float(variable.sigma)
    if kind == "Uniform":
        return stats.uniform, [], float(variable.a), float(variable.b - variable.a)
    if kind == "Binomial":
        return stats.binom, [int(variable.n), float(variable.p)], 0, 1
    if kind == "ShiftedScaledDistribution" and variable.scale > 0:
        inner = _frozen_twin(getattr(variable, "_dist", None))
        if inner is None:
            return None
        family, shapes, loc, scale = inner
        return family, shapes, variable.loc + variable.scale * loc, variable.scale * scale
    for formula in ("_pdf_formula", "_pmf_formula"):  # as `make_distribution` borrows them
        family = getattr(getattr(variable, formula, None), "__self__", None)
        if isinstance(family, _FAMILIES):
            names = family.shapes.replace(",", " ").split() if family.shapes else []
            return family, [float(getattr(variable, shape)) for shape in names], 0, 1
    return None
