import subprocess
import sys

from randsum.publishing import files, notebooks
from randsum.publishing.refresh import refresh


def test_one_changed_digit_of_a_stored_table_fails_nbval(tmp_path, write_notebook):
    code = "from randsum.publishing import table\ntable({'mean': [2 / 3]})"
    stored = write_notebook(tmp_path / "stored.ipynb", code)
    refresh([stored])
    (tmp_path / "changed.ipynb").write_text(stored.read_text().replace("0.6667", "0.6668"))

    command = [sys.executable, "-m", "pytest", "--nbval", "--nbval-current-env", "-rA"]
    report = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True).stdout
    assert "PASSED stored.ipynb" in report
    assert "FAILED changed.ipynb" in report


def test_stored_notebooks_hold_no_timings_and_no_warnings():
    for path in (files.packaged_sources() / "notebooks").glob("*.ipynb"):
        notebook = notebooks.read(path)
        assert "papermill" not in notebook.metadata, path
        for cell in notebook.cells:
            assert not {"papermill", "execution"} & cell.metadata.keys(), path
            assert all(output.get("name") != "stderr" for output in cell.get("outputs", [])), path
