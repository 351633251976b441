from collections import Counter

import pytest

from randsum.ledger.woo2016.tables import Cell, cells

TABLES = range(1, 9)


def test_all_336_cells_are_accounted_for():
    accounts = Counter(cell.account for table in TABLES for cell in cells(table))
    assert accounts == {"rounded": 321, "cut off": 8, "padded": 4, "off by one": 1, "wrong": 2}


def test_the_wrong_cells_are_the_late_ibnr_means_of_table_5():
    wrong = [cell for table in TABLES for cell in cells(table) if cell.account == "wrong"]
    assert [(cell.table, cell.part, cell.t) for cell in wrong] == [(5, "ibnr", 100)] * 2
    assert [cell.computed for cell in wrong] == pytest.approx([0.006417, 0.006671], abs=5e-7)


@pytest.mark.parametrize("table", TABLES)
def test_the_general_route_gives_every_cell_too(table):
    exact = [cell.computed for cell in cells(table)]
    general = [cell.computed for cell in cells(table, "general")]
    assert general == pytest.approx(exact, rel=1e-9, abs=0)


def test_a_cell_two_digits_off_is_wrong():
    assert Cell(1, "ibnr", "mean_1", 1, "1.2347", 1.23451).account == "wrong"
