"""The point list as one printable page, which loads and runs nothing."""

from html import escape

from rtu_tools.exports.points import HEADINGS, Row, Section

_PROSE = ("name", "source", "meaning", "description", "bad value", "units")
_NUMBERS = ("address", "bit", "registers", "scale", "offset", "min", "max")
_STYLE = """
@page { size: A4 landscape; margin: 10mm 10mm 14mm;
  @bottom-right { content: counter(page) " / " counter(pages); font: 8pt sans-serif } }
body { font: 13px/1.35 system-ui, sans-serif; color: #111; background: #fff; margin: 2em }
h1 { font-size: 1.6em; margin: 0 }
p { margin: .4em 0; max-width: 75em }
table { border-collapse: collapse; width: 100%; margin-top: 1.5em }
th, td { padding: .25em .45em; text-align: left; vertical-align: top; white-space: nowrap;
  border-bottom: 1px solid #ccc }
th { border-bottom: 1.5px solid #111 }
th.server { font-size: 1.25em; border: 0; white-space: normal }
th.server span { font-weight: normal }
tbody tr:nth-child(even) { background: #f4f6f8 }
tr { break-inside: avoid }
.number { text-align: right; font-variant-numeric: tabular-nums }
.digits { white-space: normal; overflow-wrap: anywhere; min-width: 6em }
.prose { white-space: normal }
.long { white-space: normal; overflow-wrap: anywhere; min-width: 9em }
@media print { body { font-size: 7pt; margin: 0 } }
"""
_KEY = """
<p><b>address</b> is on the wire, counted from 0; <b>reference</b> is the Modicon
reference. <b>read</b> and <b>write</b> are function codes. <b>order</b> names the bytes
as they are sent, with a the most significant. The value is the served number times
<b>scale</b>, plus <b>offset</b>; <b>min</b> and <b>max</b> are values.
<b>bad value</b> is what a read gets while the quality is not good.</p>
"""
_LONG_WORD = 20
_LONG_NUMBER = 10


def page(site: str, sections: list[Section]) -> str:
    title = escape(f"Point list of {site}")
    return (
        '<!DOCTYPE html>\n<html lang="en">\n<meta charset="utf-8">\n'
        '<meta http-equiv="Content-Security-Policy"'
        " content=\"default-src 'none'; style-src 'unsafe-inline'\">\n"
        f"<title>{title}</title>\n<style>{_STYLE}</style>\n<h1>{title}</h1>{_KEY}"
        + "".join(map(_table, sections))
        + "</html>\n"
    )


def _text(row: Row, heading: str) -> str:
    return "" if row.get(heading) is None else str(row[heading])


def _cell(tag: str, heading: str, text: str) -> str:
    style = "number" if heading in _NUMBERS else "prose" if heading in _PROSE else ""
    if style == "prose" and any(len(word) > _LONG_WORD for word in text.split()):
        style = "long"
    elif style == "number" and len(text) > _LONG_NUMBER:
        style = "number digits"
    attribute = f' class="{style}"' if style else ""
    return f"<{tag}{attribute}>{escape(text)}</{tag}>"


def _table(section: Section) -> str:
    """Columns that say nothing are left out. The heading repeats on each sheet."""
    rows = section.rows
    headings = [h for h in HEADINGS[2:] if any(_text(row, h) for row in rows)]
    if any(row["unit"] != section.unit for row in rows):
        headings.insert(0, "unit")
    body = "".join(
        f"<tr>{''.join(_cell('td', h, _text(row, h)) for h in headings)}</tr>\n"
        for row in rows
    )
    return (
        f'<table>\n<thead><tr><th class="server" colspan="{len(headings) or 1}">'
        f"Server {escape(section.server)}, unit {section.unit}"
        f" <span>on {escape(section.endpoint)}</span></th></tr>\n"
        f"<tr>{''.join(_cell('th', h, h) for h in headings)}</tr></thead>\n"
        f"<tbody>\n{body or '<tr><td>It serves nothing.</td></tr>'}</tbody></table>\n"
    )
