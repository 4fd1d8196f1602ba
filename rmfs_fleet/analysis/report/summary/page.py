"""A summary as HTML that needs no script: a page of its own, or the head of a replay."""

from collections.abc import Iterator, Sequence
from importlib.resources import files
from pathlib import Path

from rmfs_fleet.analysis.report.summary._charts import charts_of
from rmfs_fleet.analysis.report.summary._markup import Markup, joined, tag
from rmfs_fleet.analysis.report.summary.content import Row, Summary, Table
from rmfs_fleet.analysis.report.units import Reading
from rmfs_fleet.storage.formats.files import write_text

_HEAD = Markup("""<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy"
  content="default-src 'none'; style-src 'unsafe-inline'; img-src data:">
<link rel="icon" href="data:,">
""")


def summary_style() -> str:
    return files("rmfs_fleet.analysis.report.summary").joinpath("summary.css").read_text("utf-8")


def write_summary_page(path: Path, summary: Summary, title: str) -> None:
    head = tag("head", _HEAD, tag("title", title), tag("style", Markup(summary_style())))
    body = tag("body", tag("h1", title), summary_html(summary), class_="alone")
    write_text(path, f"<!doctype html>\n{tag('html', head, body, lang='en')}\n")


def summary_html(summary: Summary) -> Markup:
    return tag("article", *_parts(summary), class_="brief")


def _parts(summary: Summary) -> Iterator[Markup]:
    yield tag("p", summary.answer, id="answer")
    if summary.advice:
        yield tag("p", " ".join(summary.advice), id="advice")
    yield tag("dl", *map(_tile, summary.figures), id="figures")
    if summary.basis:
        yield tag("p", summary.basis, class_="note")
    if summary.course:
        title = "By the clock" if summary.course.has_clock else "From the start, in h:min"
        yield _part(title, tag("div", *charts_of(summary.course), id="course"))
    if summary.busy:
        yield _part("How busy they were", tag("dl", *map(_bar, summary.busy), id="busy"))
    if summary.cases:
        yield _part("What was tried", _table(summary.cases))
    if summary.assumptions:
        yield _part("Assumptions", _assumptions(summary.assumptions))


def _part(title: str, content: Markup) -> Markup:
    return joined(tag("h2", title), content)


def _tile(reading: Reading, *more: Markup) -> Markup:
    value = tag("dd", reading.text, *_small(reading.interval))
    return tag("div", tag("dt", reading.figure.name), value, *more)


def _small(interval: str) -> list[str]:
    return [" ", tag("small", interval)] if interval else []


def _bar(reading: Reading) -> Markup:
    filled = tag("i", style=f"width: {reading.value:.1%}")
    return _tile(reading, tag("dd", filled, class_="track", aria_hidden="true"))


def _table(table: Table) -> Markup:
    titles = ("Case", *table.titles, "Limited by")
    head = tag("thead", tag("tr", *(tag("th", title, scope="col") for title in titles)))
    body = tag("tbody", *(_row(row, table) for row in table.rows))
    rows = tag("table", head, body, id="cases")
    return joined(tag("div", rows, class_="wide"), tag("p", table.caption, class_="note"))


def _row(row: Row, table: Table) -> Markup:
    name = tag("th", row.name, scope="row")
    if not any(row.readings):
        return tag("tr", name, tag("td", row.remark, colspan=len(row.readings) + 1))
    cells = (tag("td", number, *_small(interval)) for number, interval in table.cells(row))
    return tag("tr", name, *cells, tag("td", row.remark), class_="marked" * row.is_marked)


def _assumptions(assumptions: Sequence[tuple[str, str]]) -> Markup:
    entries = (tag("div", tag("dt", name), tag("dd", text)) for name, text in assumptions)
    return tag("dl", *entries, id="assumptions")
