"""The results as TSV and Markdown."""

import csv
import io
import statistics

from .measure import ERROR, NO_INPUT, PRODUCT, PROVED, SOLVED, SPACER, Row


def per_file(rows: list[Row]) -> str:
    text = io.StringIO()
    writer = csv.writer(text, dialect="excel-tab", lineterminator="\n")
    writer.writerow(["file", *(f"{tool} {column}" for tool in rows[0].results for column in ("verdict", "s", "MB"))])
    for row in rows:
        cells = [(each.verdict, f"{each.seconds:.4f}", f"{each.megabytes:.0f}") for each in row.results.values()]
        writer.writerow([row.file, *(cell for triple in cells for cell in triple)])
    return text.getvalue()


def times(rows: list[Row], tool: str, verdict: str) -> list[float]:
    return sorted(row.results[tool].seconds for row in rows if row.results[tool].verdict == verdict)


def median_time(seconds: list[float]) -> str:
    return f"{1000 * statistics.median(seconds):.0f} ms" if seconds else "-"


def markdown(header: list[str], lines: list[list[object]]) -> str:
    cells = [header, ["---"] * len(header), *([str(cell).replace("|", "\\|") for cell in line] for line in lines)]
    return "".join(f"| {' | '.join(line)} |\n" for line in cells)


def tally(group: str, rows: list[Row], tool: str) -> list[object]:
    proved, solved = times(rows, tool, PROVED), times(rows, tool, SOLVED)
    failures = [len(times(rows, tool, verdict)) for verdict in (ERROR, NO_INPUT)]
    return [group, tool, len(proved), median_time(proved), len(solved), median_time(solved), *failures]


def comparison(group: str, rows: list[Row]) -> list[object]:
    pairs = [(row.results[SPACER], row.results[PRODUCT]) for row in rows if SPACER in row.results]
    ratios = [theirs.seconds / ours.seconds for theirs, ours in pairs if theirs.verdict == ours.verdict == PROVED]
    peak = max(row.results[PRODUCT].megabytes for row in rows)
    return [group, len(ratios), f"{statistics.median(ratios):.1f}" if ratios else "-", f"{peak:.0f} MB"]


def summary(rows: list[Row], limit: float) -> str:
    groups: dict[str, list[Row]] = {}
    for row in rows:
        groups.setdefault(row.group, []).append(row)
    listed = [*groups.items(), *([("all", rows)] if len(groups) > 1 else [])]
    named = [(f"{group} ({len(members)})", members) for group, members in listed]
    parts = [
        f"Time limit: {limit:g} s for each tool on each file.\n",
        markdown(
            ["Files", "Tool", "Proved", "Median", "Solved or refuted", "Median", "Errors", "No input"],
            [tally(group, members, tool) for group, members in named for tool in rows[0].results],
        ),
        markdown(
            ["Files", "Proved by Spacer too", "Median of Spacer's time over ours", "Our peak memory"],
            [comparison(group, members) for group, members in named],
        ),
        *(f"**The tools contradict each other on {row.file}.**\n" for row in rows if row.is_disputed()),
    ]
    return "\n".join(parts)
