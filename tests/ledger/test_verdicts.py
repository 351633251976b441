from dataclasses import replace

import numpy as np
import pytest
import sympy as sp

from randsum import AsymmetricNormalMixture, ledger
from randsum.ledger import Verdict
from randsum.ledger.evidence import Case, Formula, verdict_of


def remembered(function):
    values = {}

    def again(*arguments):
        if (key := tuple(map(id, arguments))) not in values:
            values[key] = function(*arguments)
        return values[key]

    return again


def spoiled(function, place):
    """The same, but one entry is off by a 50th of the largest. `place` is from 0 to 1."""

    def mutant(*arguments):
        values = np.array(function(*arguments), dtype=object)
        in_symbols = any(sp.sympify(value).free_symbols for value in values.flat)
        size = 1 if in_symbols else max(map(abs, values.flat)) or 1
        values.flat[round(place * (values.size - 1))] += size * sp.Rational(1, 50)
        return values

    return mutant


@pytest.mark.parametrize("entry", ledger.select(), ids=lambda entry: entry.id)
def test_the_recorded_verdict_follows_from_the_check_and_from_no_mutant(entry):
    formulas = entry.check()
    assert verdict_of(formulas) == entry.recorded != Verdict.UNEXPLAINED
    for formula in formulas:
        # What we say is true: the repair, if there is one, and else what is printed.
        side = "repaired" if formula.repaired else "printed"
        true = remembered(getattr(formula, side))
        for place in (0, 0.5, 1):
            mutant = replace(formula, **{side: spoiled(true, place)})
            others = [each for each in formulas if each is not formula]
            assert verdict_of([mutant, *others]) != entry.recorded, (side, place)
        if formula.repaired:  # nor may a fault be claimed where there is none
            assert replace(formula, printed=true).verdict(False) != formula.verdict(False)


@pytest.mark.slow
@pytest.mark.parametrize("entry", ledger.select(), ids=lambda entry: entry.id)
def test_the_proofs_in_symbols_agree_and_reject_a_mutant(entry):
    formulas = entry.check()
    assert verdict_of(formulas, prove=True) == entry.recorded
    for formula in formulas:
        for case in (case for case in formula.cases if case.route == "symbolic"):
            assert case.misses(spoiled(formula.repaired or formula.printed, 0))[0]


def test_at_least_40_entries_are_settled_in_symbols():
    routes = [{c.route for f in entry.check() for c in f.cases} for entry in ledger.select()]
    assert sum("symbolic" in own for own in routes) >= 40
    assert all(own - {"symbolic"} for own in routes)  # numbers are the second route


@pytest.mark.parametrize("item", ["lemma-5", "lemma-6"])
def test_the_lemmas_on_order_notice_a_model_that_ignores_the_covariance(item, monkeypatch):
    build = AsymmetricNormalMixture.__init__

    def without_covariance(self, mixing, cov, noncentrality):
        build(self, mixing, np.diag(np.diag(cov)), noncentrality)

    monkeypatch.setattr(AsymmetricNormalMixture, "__init__", without_covariance)
    assert ledger.select(f"tsanakas2007/{item}")[0].run().verdict == Verdict.UNEXPLAINED


def test_a_fault_has_a_cause_and_follows_only_from_an_earlier_fault():
    earlier = set()
    for entry in ledger.select():
        assert (entry.cause is None) == (entry.recorded == Verdict.HOLDS)
        assert entry.follows in {None, *earlier}
        if entry.cause:
            earlier.add(entry.id)


@pytest.mark.parametrize(
    ("printed", "repaired", "verdict"),
    [
        (np.square, None, Verdict.HOLDS),
        (abs, None, Verdict.RESTRICTED),
        (abs, np.square, Verdict.RESTRICTED),
        (np.negative, np.square, Verdict.CORRECTED),
        (np.negative, None, Verdict.UNEXPLAINED),
        (np.negative, abs, Verdict.UNEXPLAINED),
    ],
)
def test_the_cases_alone_decide_between_restricted_and_corrected(printed, repaired, verdict):
    cases = [Case("3", (3,), lambda x: x * x), Case("1", (1,), lambda x: x * x, condition="x = 1")]
    assert verdict_of([Formula(printed, cases, repaired)]) == verdict


def test_ids_are_unique():
    ids = [entry.id for entry in ledger.select()]
    assert len(ids) == len(set(ids))


def test_the_witness_is_the_first_entry_that_fails():
    assert Case("wrong", (), lambda: [1.0, 2.1]).witness(lambda: [1.0, 2.0]) == (2.0, 2.1)


@pytest.mark.parametrize("verified", [[1.0], [1.0, float("nan")]])
def test_a_broken_check_is_not_taken_for_a_wrong_formula(verified):
    with pytest.raises(ValueError, match="broken"):
        Case("broken", (), lambda: verified).misses(lambda: [1.0, 2.0])


def test_an_unknown_name_is_refused():
    with pytest.raises(ValueError, match="no entry or paper 'euler1748'"):
        ledger.select("euler1748")
