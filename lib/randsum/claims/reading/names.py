"""What a column's name says about it."""

import re
import unicodedata
from functools import lru_cache

# Each pattern must match whole words of the name.
_KINDS = {
    "amount": r"amounts?|amt|loss(es)?|paid|payments?|incurred|costs?|expenses?|a?lae|indemnity"
    r"|reserves?|outstanding|severity|size|damages?|recover\w+|salvage|gross|net|to date"
    r"|\w*betrag|montant|importe|belob|bedrag",
    "total": r"(grand |sub)?totals?|tot|sum|overall|combined|summe|gesamt\w*|totaa?le?|i alt",
    "date": r"(?<!to )\w*date|dt|day|month|mth|quarter|qtr|half|year|yr|yy|period|time(stamp)?|when"
    r"|dol|[auc]y|fy|uwy|\w*datum|\w*dato|fecha|data|\w*jahr|\w*monat|annee|mois|yyyy\w*",
    "event": r"acc(ident)?\w*|occ(ur\w*)?|event\w*|incident\w*|origin|loss\w*|dol|ay|injury"
    r"|schaden\w*|skade\w*|survenance|sinistre",
    "report": r"report\w*|rep|rpt|rept|notif\w*|notice|fnol|advi[sc]ed?|received|open(ed)?"
    r"|regist\w*|filed|lodged|\w*meld\w*|declar\w*",
    "settlement": r"settle\w*|clos(ed?|ing|ure)\w*|finali[sz]\w*|paid|pay(ment)?\w*",
    "other date": r"birth\w*|dob|incep\w*|expir\w*|effective|policy|underwriting|uwy?|renewal|start"
    r"|end|valuation|evaluation|as (of|at)|export\w*|extract\w*|updated?|modified|dev\w*",
    "contract year": r"(policy|underwriting|uw|treaty|contract) ?(year|yr)|uwy|year of account",
    "id": r"(claim|policy|event|row|case)?(id|no|nr|num|number|ref)|\w+nummer|reference|key"
    r"|index|idx|row|rownames|serial|unnamed|code|zip\w*|post ?code|phone",
    "limit": r"(policy)?limits?|lim|cap|max(imum)?|sums? (in|as)sured|tiv|tsi|si"
    r"|insured (value|sum|amount)|\w*versicherungssumme|deckungssumme",
    "not money": r"deductibles?|retention|attachment|premiums?|exposure|censored|flag|indicator"
    r"|count|age|lag|delay|days|months|years|weeks?|duration|percent(age)?|pct|ratio|rate|share"
    r"|lat(itude)?|lon(gitude)?|score|status|type|cumulative|running|weight",
    # These give way to a word for money: "excess" is a deductible, but "excess loss" is a loss.
    "perhaps not money": r"policy|excess|class|group|region|zone|area|category|state|branch|sex"
    r"|gender|territory|district|agent|customer|account|contract|version|notes?|comments?"
    r"|description|remarks?",
    # These are money, but seldom a loss. They give way to a word for a loss: "value of claim".
    "other money": r"values?|coverage|replacement|insured|income|salary|price|gains?|loan|policy",
    "loss": r"loss(es)?|claim\w*|paid|incurred|indemnity|damages?",
    "claim": r"claim|event|case|file",
    "currency": r"currency|ccy",
    "status": r"status|state",
}
# A name that is made of these words alone is that of a cover.
COVER = re.compile(
    r"((buildings?|contents|property|business|interruption|profits?|fire|theft|flood|storm|hail"
    r"|water|glass|liability|third|party|bodily|injury|medical|legal)( |$))+(claims?)?"
)
# The stages at which one loss is valued.
STAGE = re.compile(r"\b(paid|incurred|reported|ultimate|estimated?|claimed|settled|gross|net)\b")
DATE_PARTS = {
    "year": re.compile(r"\b(year|yr|yy(yy)?|annee)\b|jahr\b"),
    "quarter": re.compile(r"\b(quarter|qtr)\b"),
    "month": re.compile(r"\b(month|mth|mo|mm|mois)\b|monat\b"),
    "day": re.compile(r"\b(day( of (the )?month)?|dd|jour)\b|tag\b"),
}
_PATTERNS = {kind: re.compile(rf"\b(?:{words})\b") for kind, words in _KINDS.items()}


def words(name: str) -> str:
    """
    >>> words("ReportDate"), words(" REPORT_DATE "), words("Claim #")
    ('report date', 'report date', 'claim no')
    """
    spaced = re.sub(r"(?<=[a-z]{2})(?=[A-Z][a-zA-Z])|(?<=[a-zA-Z])(?=\d)", " ", name)
    plain = unicodedata.normalize("NFKD", spaced.replace("#", " no ").replace("%", " pct "))
    letters = "".join(c for c in plain.casefold() if not unicodedata.combining(c))
    return " ".join(re.findall(r"[^\W_]+", letters.replace("ø", "o")))


@lru_cache(maxsize=4096)
def kinds(name: str) -> frozenset[str]:
    """
    >>> sorted(kinds("Date of loss")), sorted(kinds("Paid to date"))
    (['amount', 'date', 'event', 'loss'], ['amount', 'loss', 'settlement'])
    """
    text = words(name)
    found = {kind for kind, pattern in _PATTERNS.items() if pattern.search(text)}
    # In "loss net of deductible" and "paid after limit", the first word says what it is.
    head = re.split(r" (?:net of|after|before|less|above|incl\w*|excl\w*) ", text)[0]
    if head != text and _PATTERNS["amount"].search(head):
        found -= {"limit", "not money"}
    return frozenset(found)
