"""Each line of the interface of commit 03f205a, as a call. A signature may gain a keyword."""

import builtins
import inspect
import math
import re

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import randsum as rs
from randsum.cli import build_parser
from released.stored_objects import SAMPLE, V1, R

# These two were in no documentation, and are no longer offered.
GONE = ("Empirical.atoms(", "LossDistribution(")
LINES = [x for x in (V1 / "public_api.txt").read_text().splitlines() if not x.startswith(GONE)]
PAIR = rs.BivariateGamma(shape=2, scales=[1, 5], corr=0.5)
YEAR = rs.RandomSum(stats.poisson(3), stats.gamma(2))
ROWS = rs.RandomSum(stats.poisson(3), PAIR).sample(60, rng=1)
GAMMA = stats.gamma(2)

# A good value for each argument that has no default: by its name, or by routine and name.
GOOD = {
    **dict.fromkeys(["mixing", "law", "body", "tail", "rate_law", "arrivals", "severity"], GAMMA),
    **dict.fromkeys(["cov", "rho", "tau"], R),
    **dict.fromkeys(["x", "p", "level", "corr", "noncentrality"], 0.3),
    **dict.fromkeys(["loc", "drift", "dispersion", "slant", "alpha", "chi", "psi", "i", "t"], 1),
    **dict.fromkeys(["shape", "k", "size", "threshold", "attachment", "limit", "retention"], 2),
    **dict.fromkeys(["A", "scales", "powers", "indices"], (1, 2)),
    **dict.fromkeys(["b", "rows"], np.ones(4)),
    "data": ROWS[:, 0],
    "totals": ROWS[:, 0],
    "laws": GAMMA,
    "factors": R,
    "tensor": R,
    "frequency": stats.poisson(3),
    "model": YEAR,
    "path": SAMPLE,
    "claims": pd.DataFrame({"date": pd.to_datetime(["2020-02-03", "2021-11-05"]), "paid": [1, 2]}),
    ("AsymmetricNormalMixture.cdf", "x"): [0, 0],
}
RECORDS = {"DirectionalSkewness", "GoodnessOfFit", "MardiaTest", "RandomSumFit"}
MEASURES = ("skewness", "kurtosis", "standardized_cumulant")


def old_parameters(line):
    namespace = {"inf": math.inf}
    exec(f"def old{line[line.index('(') :]}: pass", namespace)
    return list(inspect.signature(namespace["old"]).parameters.values())


def call(routine, line, *, by_name=False):
    name, positional, named = line.partition("(")[0], [], {}
    for old in old_parameters(line):
        if old.default is not old.empty:
            value = old.default
        elif name in RECORDS:
            value = 1
        elif old.name == "x" and name.endswith(MEASURES):
            value = ROWS
        else:
            value = GOOD.get((name, old.name), GOOD[old.name])
        if old.kind is old.KEYWORD_ONLY or (by_name and old.kind is not old.VAR_POSITIONAL):
            named[old.name] = value
        else:
            positional.append(value)
    return routine(*positional, **named)


def instance(name):
    if name.endswith("Distribution"):
        return rs.loss_distribution(YEAR)
    if name == "RandomSumFit":
        return rs.fit_random_sum(GOOD["totals"])
    if name in ("Law", "Kronecker"):
        return PAIR if name == "Law" else rs.Kronecker(R, R)
    return call(getattr(rs, name), next(line for line in LINES if line.startswith(f"{name}(")))


@pytest.mark.parametrize("line", [line for line in LINES if not line.startswith("randsum ")])
def test_a_call(line):
    owner, member = re.match(r"(\w+)\.?(\w*)", line).groups()
    thing = getattr(instance(owner), member) if member else getattr(rs, owner)
    if " < " in line:
        assert issubclass(thing, getattr(builtins, line.split()[-1]))
    elif "(" in line:
        now = inspect.signature(thing).parameters
        for old in old_parameters(line):  # the old default of rtol is now the aim without one
            assert now[old.name].default == (None if old.name == "rtol" else old.default)
        assert call(thing, line) is not None
        assert call(thing, line, by_name=True) is not None


@pytest.mark.parametrize("line", [line for line in LINES if line.startswith("randsum ")])
def test_a_flag(line):
    _, command, flag = line.split()
    needed = {"report": ["file"], "course": ["folder"], "copy": ["folder"]}.get(command, [])
    value = {"--json": [], "--date-order": ["dmy"], "--decimal": ["comma"]}.get(flag, ["7"])
    parse = build_parser().parse_args
    given = [*needed, flag, *value] if flag.startswith("--") else ["7"]
    assert parse([command, *given]) != parse([command, *needed])
