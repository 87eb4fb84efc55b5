"""The results as TSV and Markdown."""

import csv
import io
import math
import statistics
from collections.abc import Callable, Collection
from dataclasses import dataclass
from pathlib import Path

from .measure import CVC5, ERROR, NO_INPUT, PEERS, PRODUCT, PROVED, SOLVED, SPACER, UNKNOWN, Result, Row

# A longer repair is too much of a rewrite to count.
MAX_ADDED = 3


def family(root: Path, file: Path) -> str:
    """The competition's track, whatever its year; else the first folder within the set."""
    folders = file.relative_to(root).parts[:-1] if root != file else ()
    tracks = [folder.removesuffix("_Track").replace("_", " ") for folder in folders if folder.endswith("_Track")]
    return next(iter([*tracks, *folders]), "other")


def per_file(rows: list[Row]) -> str:
    text = io.StringIO()
    writer = csv.writer(text, dialect="excel-tab", lineterminator="\n")
    tools = [tool for tool in (PRODUCT, *PEERS) if any(tool in row.results for row in rows)]
    header = [f"{tool} {column}" for tool in tools for column in ("verdict", "s", "MB")]
    writer.writerow(["file", *header, "productions added", "repairs", "repair s"])
    for row in rows:
        cells: list[object] = [row.file]
        for result in map(row.results.get, tools):
            cells += [result.verdict, f"{result.seconds:.4f}", f"{result.megabytes:.0f}"] if result else [""] * 3
        repair = row.repair
        writer.writerow(cells + ([repair.productions, repair.offers, f"{repair.seconds:.4f}"] if repair else [""] * 3))
    return text.getvalue()


def times(rows: list[Row], tool: str, verdict: str) -> list[float]:
    return sorted(row.results[tool].seconds for row in rows if row.results[tool].verdict == verdict)


def median_time(seconds: list[float]) -> str:
    return f"{1000 * statistics.median(seconds):.0f} ms" if seconds else "-"


def markdown(header: list[str], lines: list[list[object]]) -> str:
    cells = [header, ["---"] * len(header), *([str(cell).replace("|", "\\|") for cell in line] for line in lines)]
    return "".join(f"| {' | '.join(line)} |\n" for line in cells)


def decides(row: Row, tool: str) -> bool:
    return row.results[tool].verdict in (PROVED, SOLVED)


def repairs(rows: list[Row]) -> list[float]:
    return [row.repair.seconds for row in rows if row.repair and 0 < row.repair.productions <= MAX_ADDED]


def speed_over_spacer(rows: list[Row], choose: Callable[[list[float]], float] = statistics.median) -> str:
    pairs = [(row.results[SPACER], row.results[PRODUCT]) for row in rows]
    ratios = [theirs.seconds / ours.seconds for theirs, ours in pairs if theirs.verdict == ours.verdict == PROVED]
    return f"{choose(ratios):.1f}" if ratios else "-"


Column = tuple[str, Callable[[list[Row]], object]]


def count(title: str, tool: str, verdict: str) -> Column:
    return title, lambda rows: len(times(rows, tool, verdict))


def median(tool: str, verdict: str) -> Column:
    return "Median", lambda rows: median_time(times(rows, tool, verdict))


def columns(rows: list[Row]) -> list[Column]:
    """Those that apply to this set."""
    found: list[Column] = [("Files", len), count("Proved", PRODUCT, PROVED), median(PRODUCT, PROVED)]
    found += [count("Solved", PRODUCT, SOLVED), median(PRODUCT, SOLVED), count("Undecided", PRODUCT, UNKNOWN)]
    if times(rows, PRODUCT, ERROR):
        found.append(count("Errors", PRODUCT, ERROR))
    if any(row.repair for row in rows):
        found += [("Repaired", lambda rows: len(repairs(rows))), ("Median", lambda rows: median_time(repairs(rows)))]
    if CVC5 in rows[0].results:
        found += [count("cvc5 proves", CVC5, PROVED), count("cvc5 solves", CVC5, SOLVED), median(CVC5, SOLVED)]
        found.append(("Only cvc5", lambda rows: sum(decides(row, CVC5) > decides(row, PRODUCT) for row in rows)))
    if SPACER in rows[0].results:
        found += [count("Spacer proves", SPACER, PROVED), median(SPACER, PROVED), ("Ratio", speed_over_spacer)]
        found.append(("Least", lambda rows: speed_over_spacer(rows, min)))
    return found


def ninth_decile(seconds: list[float]) -> str:
    return median_time([seconds[math.ceil(0.9 * len(seconds)) - 1]] if seconds else [])


def mistake_columns(rows: list[Row]) -> list[Column]:
    """For problems with a mistake, beside their mended twins. Only an answer that agrees with the label counts."""

    def among(label: str, column: Column) -> Column:
        return column[0], lambda rows: column[1]([row for row in rows if row.label == label])

    mistakes: list[Column] = [("Mistakes", len), count("Proved", PRODUCT, PROVED), median(PRODUCT, PROVED)]
    mistakes.append(("90% within", lambda rows: ninth_decile(times(rows, PRODUCT, PROVED))))
    if any(row.repair for row in rows):
        mistakes.append(("With a repair", lambda rows: sum(bool(row.repair and row.repair.offers) for row in rows)))
    twins: list[Column] = [("Twins", len), count("Solved", PRODUCT, SOLVED), median(PRODUCT, SOLVED)]
    if CVC5 in rows[0].results:
        mistakes.append(("cvc5 reads", lambda rows: len(rows) - len(times(rows, CVC5, NO_INPUT))))
        mistakes.append(count("cvc5 proves", CVC5, PROVED))
        twins.append(count("cvc5 solves", CVC5, SOLVED))
    has_twins = any(row.label == SOLVED for row in rows)
    return [*(among(PROVED, it) for it in mistakes), *(among(SOLVED, it) for it in twins if has_twins)]


def table(name: str, rows: list[Row], is_of_mistakes: bool) -> str:
    families = sorted({row.family for row in rows}, key=lambda family: (family == "other", family))
    groups = [(family, [row for row in rows if row.family == family]) for family in families if len(families) > 1]
    shown = mistake_columns(rows) if is_of_mistakes else columns(rows)
    lines = [[title, *(cell(members) for _, cell in shown)] for title, members in [*groups, ("All", rows)]]
    return f"### {name}\n\n" + markdown(["", *(title for title, _ in shown)], lines)


def summary(rows: list[Row], limit: float, jobs: int = 1, mistakes: Collection[str] = ()) -> str:
    peak = max(row.results[PRODUCT].megabytes for row in rows)
    at_once = f", with {jobs} files at once" if jobs > 1 else ""
    legend = [f"Each tool has {limit:g} s for each file{at_once}. A refuted triple counts as solved."]
    if any(row.repair for row in rows if row.set in mistakes):
        legend.append("*With a repair* counts the proved files for which `--repair` offers a repair of any kind.")
    if any(row.repair for row in rows if row.set not in mistakes):
        legend.append(f"*Repaired* counts the proved files that get a repair of at most {MAX_ADDED} productions.")
    if any(SPACER in row.results for row in rows):
        legend.append("*Ratio* is the median of Spacer's time over ours, on the files that both prove.")
        legend.append("*Least* is the lowest such ratio.")
    sets = dict.fromkeys(row.set for row in rows)
    parts = [
        "\n".join([*legend, f"Our largest process took {peak:.0f} MB.\n"]),
        *(table(name, [row for row in rows if row.set == name], name in mistakes) for name in sets),
        *(f"**The tools contradict each other or the label on {row.file}.**\n" for row in rows if row.is_disputed()),
    ]
    return "\n".join(parts)


@dataclass(frozen=True)
class Growth:
    engine: str
    step: str
    small: Result
    large: Result


def scaling(growths: list[Growth], factor: int) -> str:
    def time(result: Result) -> str:
        return median_time([result.seconds]) + ("" if result.verdict == PROVED else f" ({result.verdict})")

    def ratio(it: Growth, small: float, large: float) -> str:
        if {it.small.verdict, it.large.verdict} != {PROVED}:
            return "-"
        return f"**{large / small:.1f}**" if large > factor * small else f"{large / small:.1f}"

    def line(it: Growth) -> list[object]:
        seconds, sizes = (it.small.seconds, it.large.seconds), (it.small.megabytes, it.large.megabytes)
        memory = [*(f"{size:.0f} MB" for size in sizes), ratio(it, *sizes)]
        return [f"`{it.engine}`", it.step, time(it.small), time(it.large), ratio(it, *seconds), *memory]

    return markdown(["Engine", "From", "Time", "Then", "Factor", "Memory", "Then", "Factor"], list(map(line, growths)))
