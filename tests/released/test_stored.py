"""What users stored with a released commit opens whole."""

import json
import pickle
import shutil
import zipfile

import pytest
from numpy.testing import assert_allclose

from randsum.cli import main
from released.stored_objects import SAMPLE, V1, V2, fingerprint, key_paths, printed_json

FACTS = {folder: json.loads((folder / "facts.json").read_text()) for folder in (V1, V2)}
each_version = pytest.mark.parametrize("folder", FACTS, ids=lambda folder: folder.name)


def stored(folder, name):
    with zipfile.ZipFile(folder / "pickles.zip") as archive:
        return pickle.loads(archive.read(name))


@pytest.mark.parametrize(
    ("folder", "name"),
    [
        pytest.param(folder, name, id=f"{folder.name}-{name}")
        for folder, facts in FACTS.items()
        for name in facts["objects"]
    ],
)
def test_a_pickle_opens_and_pickles_again(folder, name):
    opened, expected = stored(folder, name), FACTS[folder]["objects"][name]
    for thing in (opened, pickle.loads(pickle.dumps(opened))):
        found = fingerprint(thing)
        assert found["text"] == expected["text"]
        assert_allclose(found["numbers"], expected["numbers"], rtol=1e-8, atol=1e-14)


@pytest.mark.parametrize("line", sorted({*FACTS[V1]["imports"], *FACTS[V2]["imports"]}))
def test_a_name_that_a_notebook_used(line):
    module, name, *attributes = line.split()
    namespace = {}
    exec(f"from {module} import {name}", namespace)
    assert all(hasattr(namespace[name], attribute) for attribute in attributes)


@each_version
def test_a_kept_report_notebook_makes_a_page(folder, tmp_path):
    kept, page = tmp_path / "kept.ipynb", tmp_path / "page.html"
    shutil.copy(folder / "report.ipynb.json", kept)
    assert main(["report", str(SAMPLE), "--notebook", str(kept), "--output", str(page)]) == 0
    assert page.read_text(encoding="utf-8").count("<img") == 3


@each_version
def test_the_json_keeps_its_keys(folder):
    report, facts = printed_json("report", str(SAMPLE)), FACTS[folder]
    assert key_paths(facts["report"]) <= key_paths(report)
    for key in ("mean", "std", "var_99.5", "es_99.5", "allocation"):  # these are now in `record`
        assert report["record"][key] == pytest.approx(facts["report"]["annual"][key], rel=1e-5)
    assert set(facts["ledger keys"]) <= key_paths(printed_json("ledger", "javed2024/eta"))
