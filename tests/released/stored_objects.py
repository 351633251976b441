"""One of each model and result, and the numbers by which we know it again.

`v1/` holds what commit 03f205a made of them, and `v2/` what commit 1d0ef79 made. To write one
again, put that commit's library on the path, and run this file with the folder's name as argument.
"""

import ast
import contextlib
import dataclasses
import io
import json
import pickle
import shutil
import sys
import tempfile
import zipfile
from pathlib import Path

import numpy as np
import pandas as pd
from scipy import stats

import randsum as rs
from randsum.cli import main
from randsum.publishing import notebooks
from randsum.publishing.files import packaged_sources

V1, V2 = (Path(__file__).with_name(version) for version in ("v1", "v2"))
SAMPLE = packaged_sources() / "notebooks/data/simulated_claims.csv"
R = [[1, 0.5], [0.5, 1]]


def objects():
    labelled = pd.DataFrame(R, columns=["fire", "theft"], index=["fire", "theft"])
    pair = rs.BivariateGamma(shape=2, scales=[1, 5], corr=0.5)
    table = rs.Empirical(pd.DataFrame({"fire": [1, 2, 4], "theft": [0, 3, 1]}), weights=[3, 2, 1])
    skew = rs.SkewNormal(loc=3, dispersion=1, slant=4)
    layer = rs.Layer(stats.lognorm(1), attachment=0.5, limit=3)
    year = rs.RandomSum(stats.poisson(30), stats.gamma(2))
    copula = rs.AsymmetricNormalMixture.from_kendall(stats.gamma(3), labelled, 0.2)
    in_time = rs.RenewalClaims(
        stats.gamma(2), pair, lags=[stats.expon(), 0.5], force_of_interest=0.1
    )
    rows = rs.RandomSum(stats.poisson(2), pair).sample(200, rng=1)
    fit = rs.fit_random_sum(rs.RandomSum(stats.poisson(2), skew).sample(400, rng=1))
    totals = {
        "exact": year,
        "lattice": rs.RandomSum(stats.nbinom(2, 0.4), table).total(),
        "layers": rs.RandomSum(stats.logser(0.5), layer) + 1,
        "tabulated": rs.RandomSum(stats.binom(40, 0.5), skew),
    }
    approximations = dict.fromkeys(
        ("normal", "normal_power", "translated_gamma", "edgeworth", "saddlepoint"), year
    )
    approximations["heavy_edgeworth"] = rs.RandomSum(stats.poisson(1000), stats.lomax(2.5))
    approximations["stable"] = rs.RandomSum(stats.poisson(100), stats.lomax(1.5))
    return {
        "scipy": rs.as_law(stats.gamma(2, loc=1, scale=3)),
        "scipy count": rs.as_law(stats.nbinom(3, 0.4, loc=1)),
        "scipy values": rs.as_law(stats.rv_discrete(values=([1, 5], [0.25, 0.75]))),
        "scipy variable": rs.as_law(stats.truncate(stats.Normal(), 0, 2)),
        "inverse gaussian": rs.as_law(stats.geninvgauss(1, 2, scale=2)),
        "constant": rs.as_law(3),
        "bivariate gamma": pair,
        "empirical": table,
        "empirical scalar": table.total(),
        "skew-normal": skew,
        "from alpha": rs.SkewNormal.from_alpha(loc=0, dispersion=labelled, alpha=[1, 2]),
        "normal mixture": rs.NormalMixture(stats.lognorm(0.4), loc=1, drift=1, dispersion=2),
        "laplace": rs.GeneralizedLaplace(drift=[1, 0], dispersion=labelled, shape=2),
        "hyperbolic": rs.GeneralizedHyperbolic(loc=0, drift=1, dispersion=1, p=-0.5, chi=4, psi=1),
        "layer": layer,
        "spliced": rs.Spliced(table.total(), stats.genpareto(0.2), threshold=3),
        "independent": rs.Independent(stats.expon(), pair),
        "sum": pair + table + [1, 2],
        "linear map": pair.linear([[1, 1], [0, 2]]),
        "scaled": rs.as_law(stats.expon()).linear(2),
        "random sum": rs.RandomSum(rs.RandomSum(stats.poisson(2), 2), table),
        "copula": copula,
        "company": rs.AsymmetricNormalMixture(stats.invgamma(6), rs.Kronecker(R, R), 0.3),
        "margins": copula.with_margins([stats.expon(), rs.loss_distribution(year)]),
        "kronecker": rs.Kronecker(R, R),
        "mixed poisson": rs.MixedPoisson(stats.gamma(2)),
        "renewal": in_time,
        "claims at": in_time.at(2, ["reported", "ibnr"]),
        **{f"{name} total": rs.loss_distribution(model) for name, model in totals.items()},
        **{
            name: rs.loss_distribution(model, method=name) for name, model in approximations.items()
        },
        "fit": fit,
        "goodness": fit.goodness_of_fit,
        "direction": rs.directional_skewness(rows),
        "mardia": rs.mardia_test(rows),
    }


def objects_since_v2():
    """What the second release added."""
    claims = rs.read_claims(SAMPLE, quiet=True)
    sizes = stats.lognorm(1, scale=5).rvs(300, random_state=1)
    fit = rs.fit_claim_size(sizes.clip(max=30), censored=sizes > 30)
    year = rs.RandomSum(stats.poisson(20), stats.lognorm(1, scale=5))
    treaty = rs.ExcessOfLoss(attachment=20, limit=30, reinstatements=2)
    cover = rs.reinsure(year, treaty)
    curve = rs.YieldCurve([1, 5], [0.02, 0.03])
    book = rs.RenewalClaims(
        stats.expon(scale=0.1), stats.gamma(2), lags=stats.expon(), force_of_interest=curve
    )
    waits = rs.RenewalClaims(stats.gamma(2), stats.gamma(2), lags=0.5, inflation=0.02)
    counts = rs.MixedCounts([2, 5], stats.gamma(4, scale=0.25))
    lines = rs.RandomSum(counts, [stats.expon(), stats.gamma(3)])
    student = rs.AsymmetricNormalMixture(stats.invgamma(2.5, scale=2.5), R, 0)
    reserve = rs.reserve(claims, force_of_interest=curve, inflation=0.02, past_inflation=0.01)
    return {
        "claims": claims,
        "reserve": reserve,
        "reserve amount": reserve.amount,
        "reserve count": reserve.count,
        "reserve with a lag tail": rs.reserve(claims, as_of="2022-12-31", tail="exponential"),
        "claim size fit": fit,
        "pareto fit": rs.fit_claim_size(1 / np.linspace(0.01, 1, 99) ** 0.4, family="genpareto"),
        "pareto fit above": rs.fit_claim_size(sizes[sizes > 3], family="genpareto", above=3),
        "fitted total": rs.fit_claim_size(sizes[sizes > 1], family="expon", above=1).total(
            stats.poisson(30), limit=40
        ),
        "excess of loss": treaty,
        "stop loss": rs.StopLoss(attachment=150, limit=100),
        "tower": rs.Tower(stats.lognorm(1), [1, 3]),
        "reinsurance": cover,
        "gross": cover.gross,
        "ceded": cover.ceded,
        "net": cover.net,
        "net with reinstatements": cover.net_with_reinstatements,
        "net of a stop loss": rs.reinsure(year, rs.StopLoss(attachment=150, limit=100)).net,
        "yield curve": curve,
        "book": book,
        "book at": book.at(3, "ibnr"),
        "ibnr in time": rs.loss_distribution(book.at(3, "ibnr")),
        "count in time": rs.loss_distribution(book.at(3, "ibnr_count")),
        "gamma waits in time": rs.loss_distribution(waits.at(8), rtol=1e-5),
        "mixture": rs.Mixture([stats.expon(), 3], [0.25, 0.75]),
        "mixed counts": counts,
        "lines": lines,
        "arithmetic": 2 * year - stats.expon(),
        "student": student,
    }


def fingerprint(thing):
    """Its text, and its numbers. Asking for them fills the caches that a pickle then held."""
    if isinstance(thing, pd.DataFrame):
        return {"text": str(list(thing)), "numbers": flat([rs.reserve(thing).count.mean()])}
    if isinstance(thing, rs.Reserve):
        numbers = [thing.summary(), thing.by_origin, thing.by_cover]
        return {"text": "\n".join([repr(thing), *thing.assumptions]), "numbers": flat(numbers)}
    if isinstance(thing, rs.ClaimSizeFit):
        numbers = [*thing.params.values(), *thing.stderr.values(), thing.table["AIC"]]
        numbers.append(thing.model.ppf(0.9))
    elif isinstance(thing, rs.Reinsurance):
        numbers = [thing.premium, thing.summary()]
    elif isinstance(thing, rs.ExcessOfLoss | rs.StopLoss):
        numbers = [thing.attachment, thing.limit]
    elif isinstance(thing, rs.YieldCurve):
        numbers = [rs.RenewalClaims(stats.expon(), 1, force_of_interest=thing).at(4).mean()]
    elif isinstance(thing, rs.LossDistribution):
        numbers = [thing.ppf([0.5, 0.99]), thing.expected_shortfall(0.9), thing.rtol]
    elif isinstance(thing, rs.Law):
        numbers = [thing.mean(), thing.var(), thing.sample(3, rng=1)]
        if isinstance(thing, rs.Layer | rs.Spliced | rs.NormalMixture) and thing.is_scalar:
            numbers += [thing.cdf(2), thing.pdf(2.5), thing.ppf(0.7)]
        return {"text": f"{thing!r} {thing.names}", "numbers": flat(numbers)}
    elif isinstance(thing, rs.MixedPoisson):
        numbers = [rs.RenewalClaims(thing, 1).at(2).var()]
    elif isinstance(thing, rs.RenewalClaims):
        numbers = [thing.at(1, "ibnr").cov()]
    elif isinstance(thing, rs.Kronecker):
        numbers = [thing.to_dense()]
    elif isinstance(thing, rs.RandomSumFit):
        numbers = [*thing.params.values(), *thing.stderr.values(), thing.model.cumulant(3)]
        return {"text": thing.summary(), "numbers": flat(numbers)}
    else:
        numbers = dataclasses.astuple(thing) if dataclasses.is_dataclass(thing) else thing
    return {"text": repr(thing), "numbers": flat(numbers)}


def flat(numbers):
    return np.concatenate([np.ravel(number) for number in numbers]).tolist()


def key_paths(value, path=""):
    """Every key of a JSON value, such as `/annual/mean`."""
    if isinstance(value, list):
        return {found for item in value for found in key_paths(item, path)}
    items = value.items() if isinstance(value, dict) else ()
    return {path} | {found for key, item in items for found in key_paths(item, f"{path}/{key}")}


def printed_json(*arguments):
    with contextlib.redirect_stdout(io.StringIO()) as printed:
        assert main([*arguments, "--json"]) == 0
    return json.loads(printed.getvalue())


def names_used(path):
    """What a notebook imports from randsum, and the attributes that it reads from those."""
    cells = notebooks.read(path).cells
    code = ast.parse("\n".join(cell.source for cell in cells if cell.cell_type == "code"))
    imported = {"rs": "randsum"}
    for node in ast.walk(code):
        if isinstance(node, ast.ImportFrom) and node.module.startswith("randsum"):
            imported |= {a.asname or a.name: f"{node.module} {a.name}" for a in node.names}
    read = (n for n in ast.walk(code) if isinstance(n, ast.Attribute))
    return {*imported.values()} - {"randsum"} | {
        f"{imported[node.value.id]} {node.attr}"
        for node in read
        if isinstance(node.value, ast.Name) and node.value.id in imported
    }


def write_v1():
    write_objects(V1, objects())
    report = notebooks.read(packaged_sources() / "notebooks/report.ipynb")
    write_without_outputs(report, V1)


def write_v2():
    things = objects() | objects_since_v2()
    # A result that nobody has used yet has nothing cached, and must still give the same figures.
    unused = pickle.dumps(rs.reserve(things["claims"]))
    write_objects(V2, things, {"unused reserve": unused})
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        shutil.copy(SAMPLE, "claims.csv")
        options = ["--interest", "3%", "--amounts", "building", "contents"]
        assert main(["report", "claims.csv", "--keep-notebook", "kept.ipynb", *options]) == 0
        kept = notebooks.read(Path("kept.ipynb"))
        for cell in kept.cells:  # the folder's name is that of this machine
            cell.source = cell.source.replace(folder, "/home/actuary")
        write_without_outputs(kept, V2)
        Path("class.csv").write_text("id\nable\n")
        assert main(["course", "course", "--students", "class.csv"]) == 0
        shutil.make_archive(str(V2 / "course"), "zip", "course")
        assert main(["copy", "book"]) == 0
        shutil.rmtree("book/notebooks/assignments")
        for path in Path("book/notebooks").glob("*.ipynb"):
            write_without_outputs(notebooks.read(path), path.parent, path.name)
        shutil.make_archive(str(V2 / "book"), "xztar", "book", owner="root", group="root")


def write_objects(folder, things, pickles=None):
    folder.mkdir(exist_ok=True)
    pickles, sources = pickles or {}, packaged_sources()
    things = things | {name: pickle.loads(stored) for name, stored in pickles.items()}
    facts = {
        "objects": {name: fingerprint(thing) for name, thing in things.items()},
        "imports": sorted(set().union(*map(names_used, sources.glob("notebooks/**/*.ipynb")))),
        "report": printed_json("report", str(SAMPLE)),
        "ledger keys": sorted(key_paths(printed_json("ledger", "javed2024/eta"))),
    }
    (folder / "facts.json").write_text(json.dumps(facts, indent=1) + "\n")
    with zipfile.ZipFile(folder / "pickles.zip", "w", zipfile.ZIP_LZMA) as archive:
        for name, thing in things.items():
            archive.writestr(name, pickles.get(name) or pickle.dumps(thing))


def write_without_outputs(notebook, folder, name="report.ipynb.json"):
    """The default name is one that nbval and ruff leave alone."""
    for cell in notebook.cells:
        if cell.cell_type == "code":
            cell.outputs, cell.execution_count = [], None
    notebooks.write(notebook, folder / name)


if __name__ == "__main__":
    {"v1": write_v1, "v2": write_v2}[sys.argv[1]]()
