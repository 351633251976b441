"""The names that stored pickles, kept notebooks, copied books and courses hold, and where they
lead now.

Format 1 pickled every attribute, caches included. Format 2 pickled the call that made a model,
but named the module of its class. Today's pickles hold only exported names, and never need this.
"""

import sys
from collections.abc import Callable
from functools import partial
from importlib import import_module
from pkgutil import resolve_name
from types import ModuleType
from typing import Any

from randsum.errors import opening_stored

# Modules that notebooks, or the configuration of a copied book, import.
MODULES = {
    "loss.cylinder": "numerics.cylinder",
    "publishing.report_answers": "publishing.report.answers",
    "publishing.report_plots": "publishing.report.plots",
    "publishing.report_text": "publishing.report.text",
    "publishing.sphinx_extension": "publishing.book.sphinx_extension",
}

# Lines of a copied book, and what they become when it is built. This one shows a warning, which
# now comes only to a user who has asked for eight digits.
LINES = {
    "    estimate = rs.loss_distribution(two_claims).cdf(3.0)\n": (
        "    estimate = rs.loss_distribution(two_claims, rtol=1e-8).cdf(3.0)\n"
    ),
}

# For each module that has the classes today, the old modules under which pickles name them.
# `old=new` is a class that has been renamed.
CLASSES = {
    "fitting": {"fitting.sizes.amounts": "Amounts=ClaimRecords"},
    "laws": {
        "laws.adapter": "_ActsFrozen=ActsFrozen",
        "laws.bivariate_gamma": "BivariateGamma",
        "laws.combinations": "Independent LinearMap Sum",
        "laws.compose.combinations": "Independent LinearMap Sum",
        "laws.compose.lines": "RandomSumOfLines=RandomSum",
        "laws.constant": "Constant",
        "laws.empirical": "Empirical",
        "laws.gig": "StandardGIG",
        "laws.hyperbolic": "GeneralizedHyperbolic GeneralizedLaplace",
        "laws.layer": "Layer",
        "laws.normal_mixture": "NormalMixture",
        "laws.random_sum": "RandomSum",
        "laws.scipy_law": "ScipyLaw",
        "laws.skew_normal": "SkewNormal",
        "laws.spliced": "Spliced",
        "loss.law": "DistributionLaw=as_law",
    },
    "fitting.regression": {"claims.reserving.regression": "Regression"},
    "loss.exact": {
        "loss.exact.distribution": "ExactDistribution",
        "loss.exact.mixture": "MixtureOfTotals",
    },
    "loss.methods": {
        "loss.approximate.classical": "NormalPower=Approximation TranslatedGamma=Approximation",
        "loss.approximate.expansion": "Expansion=Approximation",
        "loss.approximate.saddlepoint": "Saddlepoint=Approximation",
        "loss.approximate.stable": "StableLimit=Approximation",
        "loss.classical": "NormalPower=Approximation TranslatedGamma=Approximation",
        "loss.expansion": "Expansion=Approximation",
        "loss.saddlepoint": "Saddlepoint=Approximation",
        "loss.stable": "StableLimit=Approximation",
    },
    "moved": {"treaties.mapped": "MappedDistribution=_side_of_reinsurance"},
    "renewal": {"renewal.interest": "YieldCurve", "renewal.model": "ClaimsAt RenewalClaims"},
    "treaties": {"treaties.contracts": "ExcessOfLoss StopLoss"},
}

# What format 1 had worked out and cached. A model that is opened works it out anew.
CACHES = {
    "laws.atoms": "Atoms",
    "laws.count_range": "CountRange",
    "laws.mixing_rule": "MixingRule",
    "laws.pieces": "Pieces Stretch",
    "laws.quadrature": "Cells",
    "loss.claim": "Claim",
    "loss.counts": "Fixed Panjer Tabulated",
    "loss.grid": "Grid",
    "loss.inversion": "Inversion",
    "loss.lattice": "Lattice",
    "loss.ripples": "Ripples",
    "loss.rough": "RoughPart",
    "loss.series": "Series",
    "loss.stable": "_Stable",
    "loss.tabulated": "_Table",
    "loss.terms": "Term",
    "loss.total": "Total",
    "loss.tree": "Compound",
}

# These refuse some arguments that they once took, such as a rate of 5 for 5%.
_STRICTER = {"ExcessOfLoss", "Independent", "RenewalClaims", "YieldCurve"}


class _Discarded:
    """A stand-in for a cache, which takes whatever the pickle gives it."""

    def __init__(self, *_: Any) -> None: ...

    def __setstate__(self, _: Any) -> None: ...


def _lenient(kind: type) -> type:
    """Return a stand-in that builds a stored `kind`, with a warning in place of a new refusal."""

    def build(_: type, *positional: Any, **named: Any) -> Any:
        if not positional and not named:  # format 1 fills in an empty object
            return object.__new__(kind)
        with opening_stored():
            return kind(*positional, **named)

    return type(kind.__name__, (), {"__new__": build})


def _side_of_reinsurance(model: Any, total: Any, _payoff: Any) -> Any:
    return resolve_name("randsum:loss_distribution")(model, rtol=total.rtol)


def _forward(new: str, name: str) -> Any:
    """Return a name from a module, which is imported only now. It may load Matplotlib or Sphinx."""
    if name.startswith("__"):
        raise AttributeError(name)
    return getattr(import_module(f"randsum.{new}"), name)


def _old_module(old: str, lookup: Callable[[str], Any] | None = None) -> ModuleType:
    """Return the module of this name, and make it if it no longer exists."""
    name = f"randsum.{old}"
    module = sys.modules.setdefault(name, ModuleType(name, "A name that stored work holds."))
    if lookup:
        vars(module)["__getattr__"] = lookup
    return module


def restore_old_names() -> None:
    """Make the names above importable. This runs once, when the library has been imported."""
    for old, new in MODULES.items():
        _old_module(old, partial(_forward, new))
    # A course reads this one as an attribute, with no import.
    vars(sys.modules["randsum.loss"])["cylinder"] = _old_module("loss.cylinder")
    for home, modules in CLASSES.items():
        for old, names in modules.items():
            for name in names.split():
                then, _, now = name.partition("=")
                kind = resolve_name(f"randsum.{home}:{now or then}")
                setattr(_old_module(old), then, _lenient(kind) if then in _STRICTER else kind)
    for old, names in CACHES.items():
        vars(_old_module(old)).update(dict.fromkeys(names.split(), _Discarded))
