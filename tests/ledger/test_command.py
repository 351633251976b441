import dataclasses
import json

import pytest

from randsum import ledger
from randsum.cli import main
from randsum.publishing.display import results_table


def test_json(capsys):
    assert main(["ledger", "--json", "woo2016/eq-42"]) == 0
    (row,) = json.loads(capsys.readouterr().out)
    assert (row["id"], row["verdict"]) == ("woo2016/eq-42", "restricted")
    assert (row["printed"], row["verified"]) == pytest.approx((2, 3))
    assert "condition on it first" in row["statement"]
    assert (row["cause"], row["evidence"]) == ("mathematics", "symbolic")


def test_the_text_has_no_tex_and_counts_a_correction_once(capsys):
    assert main(["ledger", "--prove", "tsanakas2007/gamma-t", "javed2024/eta"]) == 0
    printed = capsys.readouterr()
    assert "γ = √(2/(ν - 4))" in printed.out
    assert "follows from loperfido2015/theorem-2c" in printed.out
    assert "mathematics 1, inherited 1" in printed.err


def test_a_wrong_recorded_verdict_fails_the_command(capsys, monkeypatch):
    (entry,) = ledger.select("woo2016/table-5")
    wrong = dataclasses.replace(entry, recorded=ledger.Verdict.HOLDS)
    monkeypatch.setattr(ledger, "select", lambda: [wrong])
    assert main(["ledger"]) == 1
    printed = capsys.readouterr()
    assert "woo2016/table-5: corrected" in printed.out
    assert "recorded as 'holds'" in printed.err


def test_the_statement_of_someone_elses_entry_stays_text():
    holds = ledger.Verdict.HOLDS
    result = ledger.Result("mine2020/eq-1", holds, holds, "a*b costs $5 or $6", "one case", 1, 1)
    assert r"a\*b costs \$5 or \$6" in results_table([result]).text
