"""What every page is made of. None has a script, or anything to fetch."""

from collections.abc import Iterable, Sequence
from html import escape

HEAD = """<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy"
  content="default-src 'none'; img-src data:; style-src 'unsafe-inline'">
<style>
body { font: 15px/1.5 system-ui, sans-serif; color: #1a2029; background: #fff;
  max-width: 1100px; margin: 2rem auto; padding: 0 1rem; overflow-wrap: break-word }
h1 { font-size: 1.5rem; margin-bottom: 0 }
h2 { font-size: 1.2rem; margin: 2.2rem 0 0; padding-top: .8rem; border-top: 1px solid #e1e4ea }
p { color: #5c6675; margin: .3rem 0 1rem; max-width: 56rem }
figure { margin: 0 0 1rem; break-inside: avoid }
figcaption, summary { font-weight: 600 }
summary { cursor: pointer; margin: .4rem 0 }
img { width: 100% }
.table { max-height: 26rem; overflow: auto; width: fit-content; max-width: 100%;
  margin-bottom: .5rem }
table { border-collapse: collapse; font-variant-numeric: tabular-nums }
th, td { padding: .2rem .8rem; text-align: right; border-bottom: 1px solid #edf0f2 }
th { position: sticky; top: 0; background: #f4f5f7 }
th:nth-child(-n+2), td:nth-child(-n+2) { text-align: left }
@media (max-width: 640px) {
  body { margin-top: 1rem; padding: 0 .6rem }
  th, td { padding: .2rem .35rem; font-size: 13px }
  .cards { width: auto; max-height: none }
  .cards table, .cards tbody, .cards tr { display: block; margin-bottom: .6rem }
  .cards tr:first-child { display: none }
  .cards td { display: flex; justify-content: space-between; gap: 1rem }
  .cards td::before { content: attr(data-name); color: #5c6675 }
}
@media print { .table { max-height: none } }
</style>"""


def element(tag: str, text: str) -> str:
    return f"<{tag}>{escape(text)}</{tag}>"


def heading(title: str, text: str) -> str:
    return element("h2", title) + element("p", text)


def table(headings: Sequence[str], rows: Iterable[Sequence[str]], kind: str = "table") -> str:
    return table_of_html(headings, ([escape(cell) for cell in row] for row in rows), kind)


def table_of_html(headings: Sequence[str], rows: Iterable[Sequence[str]], kind: str) -> str:
    lines = ["".join(element("th", heading) for heading in headings)]
    names = [f' data-name="{escape(heading)}"' * ("cards" in kind) for heading in headings]
    for row in rows:
        lines.append("".join(f"<td{n}>{c}</td>" for n, c in zip(names, row, strict=True)))
    body = "\n".join(f"<tr>{line}</tr>" for line in lines)
    return f'<div class="{kind}"><table>{body}</table></div>'
