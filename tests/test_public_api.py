"""Today's public names are those of public_api.txt. `released/` holds what must keep working."""

import doctest
import inspect
import re
import subprocess
import sys
from pathlib import Path

import pytest

import randsum as rs
from randsum.cli import build_parser
from randsum.loss.exact import ExactDistribution
from randsum.publishing.files import packaged_sources

RELEASED = Path(__file__).with_name("released").joinpath("v1/public_api.txt").read_text()


def signature(function):
    parameters = inspect.signature(function).parameters.values()
    bare = [p.replace(annotation=p.empty) for p in parameters if p.name != "self"]
    return str(inspect.Signature(bare))


def public_api():
    for name in sorted(rs.__all__):
        thing = getattr(rs, name)
        is_error = isinstance(thing, type) and issubclass(thing, Exception)
        yield f"{name} < {thing.__base__.__name__}" if is_error else name + signature(thing)
        if isinstance(thing, type) and not is_error:
            inherited = (
                dir(rs.Law) if issubclass(thing, rs.Law) and thing is not rs.Law else dir(tuple)
            )
            listed_before = set(re.findall(rf"(?m)^{name}\.(\w+)", RELEASED))
            for member in sorted(set(dir(thing)) - (set(inherited) - listed_before)):
                if not member.startswith("_"):
                    value = getattr(thing, member)
                    yield f"{name}.{member}{signature(value) if callable(value) else ''}"
    for member in ("error", "pmf"):  # of what `loss_distribution` returns by default
        yield f"ExactDistribution.{member}{signature(getattr(ExactDistribution, member))}"
    for name, command in build_parser()._actions[-1].choices.items():
        for argument in command._actions[1:]:  # the first is --help
            yield f"randsum {name} {' '.join(argument.option_strings) or argument.metavar}"


def test_names_and_signatures():
    pinned = Path(__file__).with_name("public_api.txt").read_text().splitlines()
    assert list(public_api()) == pinned


@pytest.mark.parametrize("name", rs.__all__)
def test_each_name_is_in_the_reference_with_an_example(name):
    reference = (packaged_sources() / "book/api.md").read_text(encoding="utf-8")
    assert re.search(rf"auto\w+:: {name}\b", reference)
    namespace = {public: getattr(rs, public) for public in rs.__all__}
    example = doctest.DocTestParser().get_doctest(
        getattr(rs, name).__doc__, namespace, name, None, 0
    )
    failed, attempted = doctest.DocTestRunner().run(example)
    assert attempted > 0 == failed


def test_the_import_loads_numpy_and_scipy_only():
    code = """
import sys, numpy, scipy.stats
before = set(sys.modules)
import randsum
print(*{name.partition(".")[0] for name in set(sys.modules) - before} - sys.stdlib_module_names)
"""
    loaded = subprocess.run(
        [sys.executable, "-c", code], capture_output=True, text=True, check=True
    )
    assert set(loaded.stdout.split()) - {"numpy", "scipy"} == {"randsum"}
