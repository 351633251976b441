"""What the columns that are left out say about the claims."""

from collections.abc import Iterator

import numpy as np

from randsum.claims.dates import is_date
from randsum.claims.phrases import counted, listed
from randsum.claims.reading.amounts import Amounts, one_currency, read_amounts
from randsum.claims.reading.names import kinds, words
from randsum.claims.reading.roles import Roles
from randsum.claims.reading.sheet import Column, Sheet, distinct

_SETTLED = {"closed", "settled", "finalised", "finalized"}


def only_settled(columns: list[Column], roles: Roles) -> bool:
    """Whether the file says of every claim that it is settled."""
    for place in roles.left_out:
        if "status" in kinds(columns[place].name):
            states = set(map(words, distinct(columns[place].cells)[1]))
            if states & _SETTLED or "open" in states:
                return states <= _SETTLED
    settled = roles.settlement
    return settled is not None and all(map(is_date, distinct(columns[settled].cells)[1]))


def file_cautions(
    body: Sheet, columns: list[Column], roles: Roles, covers: dict[int, Amounts]
) -> Iterator[str]:
    as_they_stand = "The amounts were added as they stand, which is right only in one currency."
    if hidden := body.rows[np.isin(body.rows, body.hidden_rows)].tolist():
        yield (
            f"The sheet has {counted(len(hidden), 'hidden row')} ({listed(hidden)}). "
            "Hidden rows count like the others; delete those that should not."
        )
    if not one_currency(signs := {s for p in covers for s in body.currencies.get(p, ())}):
        shown = ", ".join(sorted(signs))
        yield f"The cells' formats show several currencies: {shown}. {as_they_stand}"
    for place, why in roles.left_out.items():
        column, said = columns[place], kinds(columns[place].name)
        if why == "a limit":
            limits = read_amounts([column], None, ",")[0].values
            reached = np.any([one.values == limits for one in covers.values()], axis=0)
            if capped := int((reached & (limits > 0)).sum()):
                yield (
                    f"In {counted(capped, 'row')} an amount equals {column.name!r}. The figures "
                    "are for claims as capped; the losses behind them have a heavier tail."
                )
        if "currency" in said and not one_currency(distinct(column.cells)[1]):
            yield f"Column {column.name!r} names several currencies. {as_they_stand}"
        if {"id", "claim"} <= said:
            ids = column.cells.filter(column.filled)
            if repeats := len(ids) - len(ids.unique()):
                yield (
                    f"Column {column.name!r} repeats an earlier id in {counted(repeats, 'row')}. "
                    "Each row counts as an event of its own. If they are payments on one claim, "
                    "add them up first, or the risk is understated."
                )
