"""Each chapter runs with other numbers, and they change what it shows."""

import ast

import pytest

from randsum.publishing import notebooks
from randsum.publishing.files import packaged_sources

FOLDER = packaged_sources() / "notebooks"
SPREAD = [[2.0, -0.3], [-0.3, 0.5]]
OTHER_VALUES = {
    "01-random-sums": {"expected_claims": 12.0, "mean_claim": 50.0, "seed": 7},
    "02-skewness": {"expected_claims": 9.0, "dispersion": SPREAD, "alpha": [1.0, 4.0]},
    "03-random-clocks": {"drift": [0.3, -0.8], "dispersion": SPREAD, "t": 5, "p": 0.4},
    "04-kurtosis": {"expected_claims": 2.5, "dispersion": SPREAD, "location": [5.0, 2.0]},
    "05-annual-loss": {"expected_claims": 250, "log_deviation": 1.5, "level": 0.99, "limit": 50},
    "06-infinite-skewness": {"tail_index": 2.3, "expected_claims": 1000, "scale": 20.0},
    "07-tail-dependence": {"degrees": 8, "sigma": 0.2, "u": 0.4, "draws": 2000},
    "08-company": {"lines": 10, "years": 5, "territories": 2, "degrees": 7, "skew": 0.3},
    "09-reporting-delays": {"wait_shape": 1, "mean_lags": [2.0, 0.5], "force": -0.02, "t": 3},
    "10-beyond-poisson": {"rate": 10, "weibull_shape": 0.7, "mean_lag": 0.5, "t": 2},
    "11-fitting": {"expected_claims": 1.2, "location": [6.0, 4.0], "periods": 8000, "seed": 5},
    "12-case-study": {"level": 0.99, "threshold": 20, "attachment": 30, "limit": 70, "seed": 3},
    "13-distribution-in-time": {"rate": 20, "log_deviation": 1.2, "mean_lag": 0.3, "swing": 0.3},
    "14-reserving": {"yearly_claims": 2000, "height": 0.5, "mean_lag": 0.2, "seed": 4},
    "15-claim-sizes": {"losses": 900, "log_deviation": 1.5, "expected_claims": 400, "seed": 3},
    "16-reinsurance": {"expected_claims": 40, "attachment": 15, "limit": 25, "level": 0.99},
}


def texts(notebook):
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", ())]
    assert not [output.text for output in outputs if output.get("name") == "stderr"]
    return "".join(o.get("text") or o.data.get("text/plain", "") for o in outputs)


@pytest.mark.slow
@pytest.mark.parametrize("name", sorted(path.stem for path in FOLDER.glob("[0-9]*.ipynb")))
def test_a_chapter_with_other_parameters(name):
    stored = notebooks.read(FOLDER / f"{name}.ipynb")
    (cell,) = (cell for cell in stored.cells if "parameters" in cell.metadata.get("tags", ()))
    declared = {node.id for node in ast.walk(ast.parse(cell.source)) if isinstance(node, ast.Name)}
    assert OTHER_VALUES[name].keys() <= declared
    changed = notebooks.run(FOLDER / f"{name}.ipynb", parameters=OTHER_VALUES[name])
    assert texts(changed) != texts(stored)
