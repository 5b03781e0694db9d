"""The one-page summary, which is also a report's first page.

Each part is cut to a height that is known beforehand, worst first, and the plots take the room that is left.
"""

import math
from dataclasses import dataclass

from daq_app.report.documents.budgets import largest_terms
from daq_app.report.documents.chart import HALF_WIDTH, WIDTH, draw
from daq_app.report.documents.facts import facts_of
from daq_app.report.documents.findings import shown_names, value_cell
from daq_app.report.documents.model import Banner, Block, Cell, Columns, Facts, Grid, Paragraph
from daq_app.report.documents.page_fit import (
    CELL_PADDING,
    GAP,
    LINE,
    ROW,
    TABLE_TITLE,
    column_width,
    one_line_grid,
    shortened,
    text_width,
    wrapped_width,
)
from daq_app.report.documents.report_data import ReportData
from daq_app.report.documents.traces import trace_panels
from daq_app.report.overview import channel_columns, further_headlines
from daq_app.report.verdict import JUDGED_FIELDS, Concern, ShotVerdict, verdict_of
from daq_app.report.wording import title
from daq_app.results import WORST_FIRST, Results
from daq_app.text.listing import names_text

_HEIGHT = 640.0  # what the title, the verdict and the last note leave of the page
_FACT_NAME, _HEADLINE_ROW = 80.0, 19.0
_FEW_CHANNELS = 8  # with more, the other parts give up some of their rows
_MOST_ROWS = 16  # of channels; twice as many stand in two tables, side by side
_MOST_CONCERNS = 8
_NAMES = 100.0  # the most that a concern's channels or its topic may take
_JUDGED_COLUMNS = ("Verdict", "Limits", "Quality")
_CUT_COLUMNS, _READABLE_CUT = ("Channel", "Quality", "Note"), 90.0
_PLOT_HEIGHTS = (90.0, 190.0)
_AROUND_A_PLOT = 46.0  # its title, the labels of its axes and its legend
_LEAST_FOR_TRACES = 90.0


@dataclass(frozen=True)
class _Part:
    blocks: tuple[Block, ...] = ()
    height: float = 0.0


def summary_blocks(data: ReportData) -> list[Block]:
    results, verdict = data.results, verdict_of(data.results)
    fact_lines, headlines, budget_rows = (10, 6, 5) if len(results.channels) <= _FEW_CHANNELS else (6, 2, 3)
    parts = [_facts(data, fact_lines), _own_headlines(results, headlines), _channels(results)]
    budgets = _budgets(results, budget_rows)
    room = _HEIGHT - sum(part.height for part in (*parts, budgets))
    for_traces = _traces_height(data)
    parts.append(_concerns(verdict, room - for_traces))
    room -= parts[-1].height
    plot = _method_plot(results, room - for_traces, 0.25 if for_traces else 1)
    traces = trace_panels(data, _worst_channels(results), room - plot.height - GAP)
    return [
        verdict_banner(verdict),
        *(block for part in parts for block in part.blocks),
        *traces,
        *plot.blocks,
        *budgets.blocks,
        Paragraph(_coverage_text(data), "faint"),
    ]


def verdict_banner(verdict: ShotVerdict) -> Banner:
    return Banner(verdict.word, shortened(verdict.text, wrapped_width(330, 3)), verdict.quality)


def _facts(data: ReportData, most_lines: int) -> _Part:
    """Short facts in two columns, and below them each long one on a line or two."""
    short: list[tuple[str, Cell]] = []
    long: list[tuple[str, Cell]] = []
    facts, lines, room = facts_of(data), 0.0, WIDTH - _FACT_NAME - CELL_PADDING
    for place, (name, cell) in enumerate(facts):
        name = shortened(name, _FACT_NAME - CELL_PADDING, keep_end=True)
        if lines > most_lines - 1 and place < len(facts) - 1:
            short.append(("…", Cell(f"{len(facts) - place} more in the full report", "faint")))
            lines += 0.5
            break
        text = shortened(cell.text, wrapped_width(room, 2))
        is_short = text_width(text, bool(cell.tone)) <= HALF_WIDTH - _FACT_NAME - CELL_PADDING
        (short if is_short else long).append((name, Cell(text, cell.tone)))
        lines += 0.5 if is_short else 1 + (text_width(text) > room)
    blocks = *_in_two_columns(short), *([Facts(tuple(long), name_width=_FACT_NAME)] if long else [])
    return _Part(blocks, math.ceil(lines) * ROW + GAP * len(blocks))


def _in_two_columns(rows: list[tuple[str, Cell]]) -> list[Block]:
    half = math.ceil(len(rows) / 2)
    sides = (Facts(tuple(side), name_width=_FACT_NAME) for side in (rows[:half], rows[half:]) if side)
    return [Columns(tuple(sides), (1, 1))] if rows else []


def _own_headlines(results: Results, most: int) -> _Part:
    names = [n for n in shown_names(results) if n in results.headline and n not in (*JUDGED_FIELDS, "reason")]
    rows = [(title(name), value_cell(results, name, show_k=True)) for name in names[:most]]
    if not rows:
        return _Part()
    return _Part((Facts(tuple(rows), large=True),), len(rows) * _HEADLINE_ROW + GAP)


def _worst_channels(results: Results) -> list[str]:
    """The channels that the page has room for, in the plan's order. The best are the first to go."""
    concerned = [name for concern in verdict_of(results).concerns for name in concern.channels]
    kept = list(dict.fromkeys([*concerned, *results.channels]))[: 2 * _MOST_ROWS]
    return [name for name in results.channels if name in kept]


def _channels(results: Results) -> _Part:
    if not results.channels:
        return _Part()
    kept = _worst_channels(results)
    places = [place for place, name in enumerate(results.channels) if name in kept]

    def columns(compact: bool) -> dict[str, list[Cell]]:
        whole = channel_columns(results, compact)
        return {heading: [Cell(*cells[place]) for place in places] for heading, cells in whole.items()}

    if len(kept) <= _MOST_ROWS:
        fitted = columns(_least_width(columns(False)) > 0.9 * WIDTH)
        grid = one_line_grid("", _filling_the_width(results, fitted), WIDTH, _CUT_COLUMNS)
        return _Part((grid,), (len(kept) + 1) * ROW + GAP)
    half, brief = math.ceil(len(kept) / 2), _briefly(columns(True))
    sides = [
        {heading: cells[side] for heading, cells in brief.items()}
        for side in (slice(half), slice(half, None))
    ]
    blocks: list[Block] = [
        Columns(tuple(one_line_grid("", side, HALF_WIDTH, _CUT_COLUMNS) for side in sides), (1, 1))
    ]
    if others := [channel.quality for name, channel in results.channels.items() if name not in kept]:
        counts = ", ".join(
            f"{others.count(quality)} {quality}" for quality in WORST_FIRST if quality in others
        )
        blocks.append(Paragraph(f"The full report has {len(others)} more channels: {counts}.", "faint"))
    return _Part(tuple(blocks), (half + len(blocks)) * ROW + GAP * len(blocks))


def _least_width(columns: dict[str, list[Cell]]) -> float:
    widths = {heading: column_width(heading, cells) for heading, cells in columns.items()}
    return sum(
        min(width, _READABLE_CUT) if heading in _CUT_COLUMNS else width for heading, width in widths.items()
    )


def _filling_the_width(results: Results, columns: dict[str, list[Cell]]) -> dict[str, list[Cell]]:
    """The columns, with as many of the channels' other headline results as fit, or without what does not."""
    channels = results.channels.values()
    room = WIDTH - sum(column_width(*column) for column in columns.items())
    last = {heading: columns.pop(heading) for heading in (*_JUDGED_COLUMNS, "Note") if heading in columns}
    for name in further_headlines(results):
        if any(name in channel.results for channel in channels):
            cells = [value_cell(channel, name) for channel in channels]
            room -= column_width(title(name), cells)
            columns |= {title(name): cells} if room >= 0 else {}
    columns |= last
    for heading in (title("peak"), "n", "s", "Note"):
        if _least_width(columns) > WIDTH and heading in list(columns)[2:]:
            del columns[heading]
    return columns


def _briefly(columns: dict[str, list[Cell]]) -> dict[str, list[Cell]]:
    """Three columns: the channel, its figure, and the worst of its judgements and its quality."""
    judged = zip(*(columns[heading] for heading in _JUDGED_COLUMNS if heading in columns), strict=True)
    states = [min(cells, key=lambda cell: [*WORST_FIRST, ""].index(cell.tone)) for cells in judged]
    return dict(list(columns.items())[:2]) | {"State": states}


def _concerns(verdict: ShotVerdict, room: float) -> _Part:
    """What to check, as fully as there is room for. Those that are left out are still counted and named."""
    concerns = verdict.concerns
    if not concerns:
        return _Part()
    room -= GAP + TABLE_TITLE + ROW
    count = max(min(int(room / ROW), _MOST_CONCERNS), 2)
    if len(concerns) > count:
        concerns = (*concerns[: count - 1], _together(concerns[count - 1 :]))
    lines = 1 + min(max(int((room / len(concerns) - ROW) / LINE), 0), 2)
    who = [Cell(_channels_text(concern)) for concern in concerns]
    topics = [Cell(shortened(each.topic, _NAMES, bold=True), each.quality) for each in concerns]
    widths = column_width("Channels", who), column_width("Finding", topics)
    rest = WIDTH - sum(widths)
    texts = [Cell(_advice(each, wrapped_width(rest - CELL_PADDING, lines))) for each in concerns]
    further_lines = sum(min(int(text_width(cell.text) / (0.9 * rest)), lines - 1) for cell in texts)
    rows = tuple(zip(who, topics, texts, strict=True))
    grid = Grid("What to check", ("Channels", "Finding", "Advice"), rows, (*widths, rest))
    return _Part((grid,), GAP + TABLE_TITLE + (len(rows) + 1) * ROW + further_lines * LINE)


def _together(concerns: tuple[Concern, ...]) -> Concern:
    """One concern that stands for several, and is as bad as the first."""
    channels = tuple(dict.fromkeys(name for concern in concerns for name in concern.channels))
    text = f"In the full report: {names_text([concern.topic for concern in concerns], 4)}."
    return Concern(concerns[0].quality, channels, f"{len(concerns)} more", text, text)


def _channels_text(concern: Concern) -> str:
    text = ", ".join(concern.channels) or "all"
    if text_width(text) > _NAMES and len(concern.channels) > 1:
        return f"{len(concern.channels)} channels"
    return shortened(text, _NAMES, keep_end=True)


def _advice(concern: Concern, width: float) -> str:
    """What was seen and what to do; only the latter if both do not fit."""
    return shortened(concern.reason if text_width(concern.reason) <= width else concern.advice, width)


def _budgets(results: Results, most: int) -> _Part:
    columns, is_all = largest_terms(results, most)
    if not columns:
        return _Part()
    heading = f"Largest terms of the uncertainty{'' if is_all else ', where it is greatest'}"
    grid = one_line_grid(heading, columns, WIDTH, list(columns))
    return _Part((grid,), GAP + TABLE_TITLE + (len(grid.rows) + 1) * ROW)


def _traces_height(data: ReportData) -> float:
    """The least room for the traces, which the method's plot must not take."""
    count = min(len(data.results.channels), 2 * _MOST_ROWS) if data.plotted else 0
    return count and _LEAST_FOR_TRACES + 2.5 * count + 50 * (4 < count <= 12)


def _method_plot(results: Results, room: float, share: float) -> _Part:
    """The method's first plot, if it has room. It takes this `share` of any room to spare."""
    least, most = _PLOT_HEIGHTS
    if not results.plots or room < least + _AROUND_A_PLOT:
        return _Part()
    height = min(least + (room - least - _AROUND_A_PLOT) * share, most)
    return _Part((draw(results.plots[0], height),), height + _AROUND_A_PLOT)


def _coverage_text(data: ReportData) -> str:
    coverage = data.plan.coverage
    asked = f"k = {coverage.k:g}" if coverage.k else f"{100 * coverage.probability:g} % coverage"
    text = f"± is the standard uncertainty times k; the plan asks for {asked}. Without ±, none is known."
    if data.results.shots is None:
        return text
    return f"{text} A mean is of n shots, whose standard deviation is s."
