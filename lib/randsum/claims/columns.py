"""Which columns of a DataFrame add up to the cost of a claim."""

from collections.abc import Sequence
from typing import Any

from randsum.arguments import describe
from randsum.claims.dates import DATE_COLUMNS

# A fact about the claims is a column, since `merge` and `concat` drop a DataFrame's `attrs`.
IS_OPEN = "is_open"


def one_row_a_claim(claims: Any, amounts: Sequence[str] | str | None) -> tuple[Any, list[Any]]:
    """Return the table with a row for each claim, and the columns that add up to its cost."""
    if not claims.columns.is_unique:
        raise ValueError(f"claims must have distinct column names, got {describe(list(claims))}")
    if amounts is not None:
        return claims, [amounts] if isinstance(amounts, str) else list(amounts)
    return claims, [name for name in claims if name not in (*DATE_COLUMNS, IS_OPEN)]
