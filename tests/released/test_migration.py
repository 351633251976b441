"""Old names lead to today's things, and today's pickles hold no name that a move would break."""

import io
import pickle
import pkgutil
import re
import subprocess
import sys
import tarfile
import zipfile

import pytest

import randsum as rs
from released.stored_objects import V2

# The pickles of results from a table of claims are tested beside those results.
FROM_A_TABLE = ("claims", "reserve", "fit", "fitted")


def names_in(pickled):
    """The classes and functions of this library that a pickle names by module, and by export."""
    by_module, by_export = set(), set()

    def resolve(name):
        by_export.add(name)
        return pkgutil.resolve_name(name)

    class Watcher(pickle.Unpickler):
        def find_class(self, module, name):
            if module.startswith("randsum"):
                by_module.add(f"{module}.{name}")
            return resolve if name == "resolve_name" else super().find_class(module, name)

    Watcher(io.BytesIO(pickled)).load()
    return by_module, by_export


def test_a_new_pickle_holds_exported_names_only():
    with zipfile.ZipFile(V2 / "pickles.zip") as archive:
        names = [
            n for n in archive.namelist() if n.endswith("fit") or not {*n.split()} & {*FROM_A_TABLE}
        ]
        things = [pickle.loads(archive.read(name)) for name in names]
    by_module, by_export = names_in(pickle.dumps(things))
    assert not by_module
    # Stored work holds these from now on, so each must stay where it is exported.
    assert {name for name in by_export if not name.startswith("randsum:")} == {
        *(f"randsum.laws:{name}" for name in ("ActsFrozen", "Constant", "LinearMap", "ScipyLaw")),
        *("randsum.laws:StandardGIG", "randsum.laws:Sum", "randsum.mixture:WithMargins"),
        *("randsum.fitting:ClaimRecords", "randsum.fitting:Maximum"),
        *("randsum.renewal:ClaimsAt", "randsum.treaties:ReinsuredTotal"),
    }


def test_what_is_refused_today_opens_with_a_warning():
    with pytest.warns(rs.AccuracyWarning, match="a stored model") as seen:
        curve, book, treaty, parts = pickle.loads((V2 / "refused_today.pickle").read_bytes())
    assert len({str(warning.message) for warning in seen}) == 4
    assert (curve.rates[1], book.inflation, treaty.reinstatement_rate) == (3.5, 5, 100)
    assert isinstance(parts, rs.Independent)
    assert parts.mean() == pytest.approx([3, 4])
    with pytest.raises(ValueError, match="from -1 to 1"):
        rs.YieldCurve(curve.terms, curve.rates)


def test_the_names_in_a_copied_book():
    with tarfile.open(V2 / "book.tar.xz") as book:
        pages = [book.extractfile(f"./{name}").read() for name in ("_config.yml", "book/api.md")]
    names = set(re.findall(r"\brandsum\.[\w.]+\w", b"".join(pages).decode())) - {
        "randsum.js",
        "randsum.css",
    }
    assert {
        "randsum.publishing.book.sphinx_extension",
        "randsum.loss.exact.ExactDistribution",
    } <= names
    assert all(map(pkgutil.resolve_name, names))


def test_the_first_release_in_a_fresh_process():
    # Each of these is the first import, as it is for pickle, for Sphinx and in a course.
    code = (
        "from randsum.publishing.sphinx_extension import setup; import randsum as rs; "
        "print(setup.__module__, rs.loss.cylinder.normal_derivative.__module__)"
    )
    printed = subprocess.check_output([sys.executable, "-c", code], text=True)
    assert printed.split() == [
        "randsum.publishing.book.sphinx_extension",
        "randsum.numerics.cylinder",
    ]
