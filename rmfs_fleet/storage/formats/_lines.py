"""Which rows of an export are lines of an order or a receipt, and of which."""

import re
from itertools import compress

from rmfs_fleet.storage.formats._clock_times import looks_like_a_time
from rmfs_fleet.storage.formats._header import bare_name
from rmfs_fleet.storage.formats._named_columns import how_to_name
from rmfs_fleet.storage.formats._numbers import is_below_zero
from rmfs_fleet.storage.formats._problems import quoted
from rmfs_fleet.storage.formats._table import Table

YES = frozenset({"1", "x", "y", "yes", "true", "ja", "wahr"})
_STATUS = re.compile(r".*(status|state|statut|estado|type|typ)|(beleg|auftrags)art")
_VOID = re.compile(
    r"(wc.|order.)?(cancel(l?ed.*|lation)?|void(ed)?|refund(ed)?|return(ed)?|credit.?(note|memo)"
    r"|deleted|rejected|failed|storn(o|iert)|retoure|gutschrift|annul[eé]e?|cancelad[oa])"
)
_VOID_MARK = re.compile(
    r"(is|order|line)?(cancell?ed|void(ed)?|return(ed)?|deleted|storn(o|iert))(at|on|date|flag)?"
)
_NO_DATE = re.compile(r"0000|9999|1900|1970")
_ZERO = re.compile(r"0+([.,]0*)?")


def keep_lines(table: Table, group: str) -> None:
    """Leave out the rows that ask for no goods. `group` is the column that numbers the rest."""
    table.leave_out_totals()
    _fill_down(table, group)
    keep_all = f"To keep them, give {how_to_name(table.kind.key, 'status', '')}."
    likely = [name for name in table.header if _STATUS.fullmatch(bare_name(name)) or _marks(name)]
    for name in table.named("status", otherwise=likely):
        texts = table.column(name)
        if void := {text for text in set(texts) if _is_void(text, name)}:
            reason = f"whose {quoted(name)} says {quoted(min(void))}"
            reason += " or the like" * (len(void) > 1)
            table.leave_out([text in void for text in texts], reason, keep_all)
    texts = table.texts("quantity")
    none = {text for text in set(texts) if is_below_zero(text) or _ZERO.fullmatch(text)}
    table.leave_out(
        [text in none for text in texts], "with a quantity of 0 or less (such as returns)"
    )
    table.leave_out([not text for text in table.texts("sku")], "with no SKU")


def _marks(name: str) -> bool:
    """Whether a yes or a date in it is enough, as under `Cancelled at`."""
    return bool(_VOID_MARK.fullmatch(bare_name(name)))


def _is_void(text: str, name: str) -> bool:
    if _VOID.fullmatch(text.lower()):
        return True
    is_set = text.lower() in YES or (looks_like_a_time(text) and not _NO_DATE.match(text))
    return is_set and _marks(name)


def _fill_down(table: Table, group: str) -> None:
    """Shops write what holds for a whole order on its first row only, some even its number."""
    ids = table.texts(group)
    are_later = [row > 0 and text in ("", ids[row - 1]) for row, text in enumerate(ids)]
    if not any(are_later):
        return
    of_a_line = {table.name_of("sku"), table.name_of("quantity")}
    names = [name for name in table.header if name not in of_a_line]
    heads = [name for name in names if not any(compress(table.values(name), are_later))]
    firsts = len(ids) - sum(are_later)
    is_shown = any(
        sum(map(bool, table.values(name))) == firsts
        for name in heads
        if name != table.name_of(group)
    )
    if gaps := [row for row, text in enumerate(ids) if not text and are_later[row]]:
        others = (table.column(name) for name in names if name != table.name_of(group))
        is_shown = is_shown or bool(table.named(group)) or any(_goes_on(o, gaps) for o in others)
        if not is_shown:
            return
        table.warn_of(gaps, f"with no {group}", f"taken as part of the {group} above")
        heads.append(table.name_of(group))
    for name in heads if is_shown else ():
        table.fill_down(name, are_later)


def _goes_on(texts: list[str], gaps: list[int]) -> bool:
    """As an order's time does, which changes from order to order."""
    return len(set(texts)) > 1 and all(texts[row] and texts[row] == texts[row - 1] for row in gaps)
