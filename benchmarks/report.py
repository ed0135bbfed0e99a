"""Print a benchmark's table, and write it between its markers in the docs."""

import re
from pathlib import Path

DOCS = Path(__file__).parents[1] / "docs"


def markdown(rows):
    lines = [list(rows[0]), ["---"] * len(rows[0]), *(row.values() for row in rows)]
    return "\n".join(f"| {' | '.join(map(str, line))} |" for line in lines)


def publish(page, name, rows, caption=""):
    """Targets are for maintainers, so they are printed but left out of the page."""
    print(f"{caption}\n\n{markdown(rows)}".strip(), end="\n\n")
    measured = [{key: value for key, value in row.items() if key != "Target"} for row in rows]
    text = f"{caption}\n\n{markdown(measured)}".strip()
    path, start, end = DOCS / page, f"<!-- {name} -->", f"<!-- /{name} -->"
    before = path.read_text(encoding="utf-8")
    after, found = re.subn(f"(?s){start}.*{end}", lambda _: f"{start}\n{text}\n{end}", before)
    if not found:
        raise SystemExit(f"{path} has no {start} ... {end}")
    path.write_text(after, encoding="utf-8")


def verdict(value, target, unit):
    if target is None:
        return "none"
    return f"≤ {target:g}{unit}" + ("" if value <= target else ", **missed**")
