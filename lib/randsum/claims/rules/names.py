"""What a column's name says about it."""

import re
import unicodedata
from dataclasses import dataclass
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
    r"|end|export\w*|extract\w*|updated?|modified|dev\w*",
    "valuation": r"e?valuat\w*|e?val|valued|as ?(of|at)|snapshot|stichtag|bewertung\w*",
    "development": r"dev\w*|lag|delay|maturity|calendar|^age( months)?$|abwicklung\w*",
    "transaction": r"trans(action)?\w*|txn|pay(ment)?|paid|che(ck|que)|booking|\w*zahlung\w*",
    "contract year": r"(policy|underwriting|uw|treaty|contract) ?(year|yr)|uwy|year of account",
    "id": r"(claim|policy|event|row|case)?(id|no|nr|num|number|ref)|\w+nummer|reference|key"
    r"|index|idx|row|rownames|serial|unnamed|code|zip\w*|post ?code|phone",
    "limit": r"(policy)?limits?|lim|cap|max(imum)?|sums? (in|as)sured|tiv|tsi|si"
    r"|insured (value|sum|amount)|\w*versicherungssumme|deckungssumme",
    "deductible": r"deductibles?|retention|^(policy )?excess$|franchise|selbstbe\w+",
    "not money": r"attachment|premiums?|exposure|censored|flag|indicator"
    r"|count|age|lag|delay|days|months|years|weeks?|duration|percent(age)?|pct|ratio|rate|share"
    r"|lat(itude)?|lon(gitude)?|score|status|type|weight",
    # These give way to a word for money: "excess" is a deductible, but "excess loss" is a loss.
    "perhaps not money": r"policy|excess|class|group|region|zone|area|category|state|branch|sex"
    r"|gender|territory|district|agent|customer|account|contract|version|notes?|comments?"
    r"|description|remarks?",
    # These are money, but seldom a loss. They give way to a word for a loss: "value of claim".
    "other money": r"values?|coverage|replacement|insured|income|salary|price|gains?|loan|policy",
    "loss": r"loss(es)?|claim\w*|paid|incurred|indemnity|damages?",
    "claim id": r"^(claim|clm|case|file|loss|schaden) ?(id|no|nr|num|number|nummer|ref|reference)$"
    r"|^claim$",
    "claim count": r"^((number|no|num|n|count) (of )?claims|claims? (count|nb))$"
    r"|^(average|avg|mean) (claim|loss|severity)( size| amount| cost)?$",
    "policy": r"\w*pol(icy|ice|iza)?|police\w+|contract|vertrag\w*|customer|member|insured",
    "place": r"zip\w*|post(al)? ?code|region|zone|area|territory|district|county|city|branch",
    "currency": r"currency|ccy",
    "status": r"status|state",
}
DATE_PARTS = {
    "year": re.compile(r"\b(year|yr|yy(yy)?|annee)\b|jahr\b"),
    "quarter": re.compile(r"\b(quarter|qtr)\b"),
    "month": re.compile(r"\b(month|mth|mo|mm|mois)\b|monat\b"),
    "day": re.compile(r"\b(day( of (the )?month)?|dd|jour)\b|tag\b"),
}

# The words of which the name of a sum of money is made: what was paid for, at which stage it is
# valued, and what else is said of it. A name with any other word is not plain.
_HEADS = {
    "interruption": r"(business )?interruption|(loss of )?profits?",
    "building": r"buildings?|dwelling",
    "injury": r"(bodily |personal )?injury",
    "wage": r"wages?( loss)?",
    "expense": r"(loss adjustment )?expenses?|a?lae|fees?",
    "vehicle": r"vehicle|motor|own damage",
    **{
        head: head
        for head in "contents,property,liability,third party,medical,disability,indemnity,legal,"  # noqa: SIM905
        "fire,theft,flood,storm,hail,water,glass,salvage,subrogation,other".split(",")
    },
}
_STAGES = {
    "incurred": r"(case )?incurred",
    "paid": r"(cum)?paid|payments?",
    "outstanding": r"(case )?reserves?|outstanding|o ?s|unpaid|^case$",
    "estimated": r"reported|ultimate|estimated?|claimed|settled|final",
}
_MARKS = {
    "total": _KINDS["total"],
    "net": r"net|nett[oe]",
    "gross": r"gross|brut(to|e)?",
    "recovery": r"recover(y|ies|ed)|regress\w*|recours|recobros?",
    "running": r"cum(ulative)?|running|to date",
    "loss": r"loss(es)?|damages?",
    "amount": r"claims?|amounts?|amt|costs?|size|severity",
    "filler": r"on|of|for|in|and|the|cover",
}
_CURRENCY = re.compile(r"\b(eur|usd|gbp|chf|[acn][uaz]d|[dns][koe]k|jpy|cny|inr|zar|pln)\b")
_PATTERNS = {kind: re.compile(rf"\b(?:{words})\b") for kind, words in _KINDS.items()}


def words(name: str) -> str:
    """Return the words of a name, in lower case and without accents.

    >>> words("ReportDate"), words(" REPORT_DATE "), words("Claim #")
    ('report date', 'report date', 'claim no')
    """
    spaced = re.sub(r"(?<=[a-zA-Z][a-z])(?=[A-Z][a-zA-Z])|(?<=[a-zA-Z])(?=\d)", " ", name)
    plain = unicodedata.normalize("NFKD", spaced.replace("#", " no ").replace("%", " pct "))
    letters = "".join(c for c in plain.casefold() if not unicodedata.combining(c))
    return " ".join(re.findall(r"[^\W_]+", letters.replace("ø", "o")))


@lru_cache(maxsize=4096)
def kinds(name: str) -> frozenset[str]:
    """Return the kinds of column that the words of a name suggest.

    >>> sorted(kinds("Date of loss"))
    ['amount', 'date', 'event', 'loss']
    """
    text = words(name)
    found = {kind for kind, pattern in _PATTERNS.items() if pattern.search(text)}
    # In "loss net of deductible" and "paid after limit", the first word says what it is.
    head = _before_qualifier(text)
    if head != text and _PATTERNS["amount"].search(head):
        found -= {"limit", "deductible", "not money"}
    return frozenset(found)


def why_no_money(name: str) -> str | None:
    """Return what a column is, if its name says that it is no part of a claim's cost."""
    said = kinds(name)
    if meaning(name).is_plain:
        return None
    for kind, why in (("id", "an id"), ("limit", "a limit"), ("not money", "not a loss")):
        if kind in said:
            return why
    if said & {"perhaps not money", "date"} and not said & {"amount", "total", "deductible"}:
        return "not a loss"
    return None


@dataclass(frozen=True)
class Meaning:
    """What the name of a column of money says. It `is_plain` if we know every word of it."""

    heads: frozenset[str]
    stage: str | None
    marks: frozenset[str]
    currencies: frozenset[str]
    is_plain: bool

    @property
    def is_recovery(self) -> bool:
        return "recovery" in self.marks or bool(self.heads & {"salvage", "subrogation"})

    @property
    def is_part(self) -> bool:
        """Whether the name is that of one cover, or of what is paid or outstanding."""
        return bool(self.heads) or self.stage in ("paid", "outstanding")

    @property
    def is_whole(self) -> bool:
        """Whether the name is that of a claim's whole cost, as "Total" and "Incurred" are."""
        says_so = self.stage == "incurred" or bool(self.marks & {"total", "net", "gross"})
        return says_so and not self.is_part and not self.is_recovery

    @property
    def is_money(self) -> bool:
        return bool(self.heads or self.stage or self.marks - {"running"})


@lru_cache(maxsize=4096)
def meaning(name: str) -> Meaning:
    """Return what a name says about a sum of money.

    >>> said = meaning("amountPaidOnBuildingClaim")
    >>> set(said.heads), said.stage, said.is_plain
    ({'building'}, 'paid', True)
    """
    whole = words(name)
    text = _before_qualifier(whole)
    is_plain, currencies = text == whole, frozenset(_CURRENCY.findall(text))
    text = _CURRENCY.sub("", text)
    found: list[list[str]] = []
    for vocabulary in (_HEADS, _STAGES, _MARKS):
        found.append([])
        for key, pattern in vocabulary.items():
            text, count = re.subn(rf"\b(?:{pattern})\b", "", text)
            found[-1] += [key] * bool(count and key != "filler")
    heads, stages, marks = found
    marks += ["net"] * bool(re.search(r" (net of|after|less) ", whole))
    is_plain &= not text.strip() and len(stages) < 2 and any(found)
    return Meaning(
        frozenset(heads), next(iter(stages), None), frozenset(marks), currencies, is_plain
    )


def _before_qualifier(text: str) -> str:
    return re.split(r" (?:net of|gross of|after|before|less|above|incl\w*|excl\w*) ", text)[0]
