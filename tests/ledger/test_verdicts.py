import pytest

from randsum import ledger
from randsum.ledger import Comparison, Evidence, Verdict

RIGHT = Comparison("right", [1.0, 2.0], [1.0, 2.0 + 1e-12])
WRONG = Comparison("wrong", [1.0, 2.0], [1.0, 2.1])


@pytest.mark.parametrize("entry", ledger.select(), ids=lambda entry: entry.id)
def test_the_recorded_verdict_follows_from_the_check(entry):
    assert entry.run().verdict == entry.recorded != Verdict.UNEXPLAINED


def test_ids_are_unique():
    ids = [entry.id for entry in ledger.select()]
    assert len(ids) == len(set(ids))


@pytest.mark.parametrize(
    ("evidence", "verdict"),
    [
        (Evidence([RIGHT]), Verdict.HOLDS),
        (Evidence([RIGHT], repaired=[RIGHT]), Verdict.HOLDS),
        (Evidence([RIGHT, WRONG], narrowed=[RIGHT], repaired=[RIGHT]), Verdict.RESTRICTED),
        (Evidence([WRONG], repaired=[RIGHT]), Verdict.CORRECTED),
        (Evidence([WRONG]), Verdict.UNEXPLAINED),
        (Evidence([WRONG], repaired=[WRONG]), Verdict.UNEXPLAINED),
        (Evidence([WRONG], narrowed=[WRONG], repaired=[RIGHT]), Verdict.UNEXPLAINED),
    ],
)
def test_how_a_verdict_follows(evidence, verdict):
    assert evidence.verdict() == verdict


def test_the_witness_is_the_first_entry_that_fails():
    assert Evidence([RIGHT, WRONG]).witness().witness() == (2.0, 2.1)


@pytest.mark.parametrize("verified", [[1.0], [1.0, float("nan")]])
def test_a_broken_check_is_not_taken_for_a_wrong_formula(verified):
    with pytest.raises(ValueError, match="broken"):
        Comparison("broken", [1.0, 2.0], verified).agrees()


def test_an_unknown_name_is_refused():
    with pytest.raises(ValueError, match="no entry or paper 'euler1748'"):
        ledger.select("euler1748")
