"""Which columns of a DataFrame add up to the cost of a claim, and which rows are one claim."""

from collections.abc import Iterable, Sequence
from typing import Any

from randsum.arguments import describe
from randsum.claims.dates import DATE_COLUMNS
from randsum.claims.phrases import quoted
from randsum.claims.question import AmbiguousClaimsError

# A fact about the claims is a column, since `merge` and `concat` drop a DataFrame's `attrs`.
IS_OPEN = "is_open"

_IN_PANDAS = {
    "rows": "If the rows are separate claims, drop the column that says otherwise. If not, first "
    "reduce them to one row for each claim with `groupby`, or let `read_claims` read the file.",
    "recoveries": "To take recoveries off, make them negative and name them too.",
}


def one_row_a_claim(
    claims: Any, amounts: Sequence[str] | str | None
) -> tuple[Any, list[str], list[str], list[str]]:
    """Return the table with a row for each claim, its covers, and the notes and cautions on it.

    The rules are those by which `read_claims` reads a file.
    """
    from randsum.claims.rules.costs import Given, claim_costs  # loads pandas

    table = claims.rename(columns=str)
    if not table.columns.is_unique:
        raise ValueError(f"claims must have distinct column names, got {describe(list(claims))}")
    if not len(table):
        raise ValueError("claims must have at least one row")
    table = table.drop(columns=IS_OPEN, errors="ignore")
    table.attrs = {}  # or pandas would copy them at every step
    given = Given(None if amounts is None else _named(table, amounts), trusted=_known_covers(claims))
    try:
        costs = claim_costs(table, given)
    except AmbiguousClaimsError as question:
        raise _for_a_table(question) from None
    found = costs.claims
    if IS_OPEN in claims:
        found[IS_OPEN] = claims[IS_OPEN].to_numpy()[costs.latest]
    found.attrs = claims.attrs
    if costs.left_out:
        left_out = ", ".join(f"{name!r} ({why})" for name, why in costs.left_out.items())
        costs.notes.append(f"Added up {quoted(costs.covers)}. Left out: {left_out}.")
    return found, costs.covers, costs.notes, costs.cautions


def covers_note(covers: Iterable[str]) -> str:
    """Return the words with which a table from `read_claims` lists its covers."""
    return f"Covers: {quoted(covers)}"


def _known_covers(claims: Any) -> list[str]:
    """Return the columns that `read_claims` took as covers, which need no second proof.

    It lists them in its notes. Where their names are not plain, it also makes that list the name
    of the columns, which `concat` keeps.
    """
    lists = [claims.columns.name, *claims.attrs.get("notes", [])]
    lists = [one for one in lists if isinstance(one, str) and one.startswith(covers_note([]))]
    return [name for name in map(str, claims) if any(repr(name) in one for one in lists)]


def _named(table: Any, amounts: Any) -> list[str]:
    is_list = isinstance(amounts, Iterable) and not isinstance(amounts, str)
    names = [str(name) for name in (amounts if is_list else [amounts])]
    choices = [name for name in table if name not in DATE_COLUMNS]
    if not names or len(set(names)) < len(names) or not set(names) <= set(choices):
        raise ValueError(
            f"`amounts` must name some of the columns {quoted(choices)}, each once; "
            f"got {describe(amounts)}"
        )
    return names


def _for_a_table(question: AmbiguousClaimsError) -> AmbiguousClaimsError:
    """Return the question without the options that only `read_claims` takes."""
    keys = {key for option in question.options for key in option}
    options = [option for option in question.options if set(option) == {"amounts"}]
    remedy = " ".join(text for key, text in _IN_PANDAS.items() if key in keys)
    if not remedy:
        return question
    doubt, _, request = question.doubt.rpartition(". ")
    return AmbiguousClaimsError(f"{doubt}. {remedy}" + f" {request}" * bool(options), options)
