import dataclasses
import json

import pytest

from randsum import ledger
from randsum.cli import main


def test_json(capsys):
    assert main(["ledger", "--json", "woo2016/eq-42"]) == 0
    (row,) = json.loads(capsys.readouterr().out)
    assert (row["id"], row["verdict"]) == ("woo2016/eq-42", "restricted")
    assert (row["printed"], row["verified"]) == pytest.approx((2, 3))
    assert "condition on it first" in row["statement"]


def test_a_wrong_recorded_verdict_fails_the_command(capsys, monkeypatch):
    (entry,) = ledger.select("woo2016/table-5")
    wrong = dataclasses.replace(entry, recorded=ledger.Verdict.HOLDS)
    monkeypatch.setattr(ledger, "select", lambda: [wrong])
    assert main(["ledger"]) == 1
    printed = capsys.readouterr()
    assert "woo2016/table-5: corrected" in printed.out
    assert "recorded as 'holds'" in printed.err
