"""Pagination: distributing boxes over pages and columns."""

from collections import deque
from collections.abc import Sequence
from dataclasses import replace

from cardioreflex.reports.page.boxes import Box, stack, total_height
from cardioreflex.reports.page.column import Column

# Columns shorter than this are not worth starting at the foot of a page.
_LEAST_COLUMN_MM = 22.0
_LEAST_BALANCED_MM = 16.0
_BALANCE_STEP_MM = 1.0


def paginate(boxes: Sequence[Box], height: float) -> list[list[Box]]:
    """Deal boxes onto pages of a height, in order."""
    pages = []
    waiting = deque(boxes)
    while waiting:
        pages.append(_fill(waiting, height))
    return [page for page in pages if page]


def in_columns(column: Column, boxes: Sequence[Box], count: int) -> Box:
    """Run boxes made for `column.split(count)` down columns of even length, over pages if need be."""
    whole_mm = total_height(boxes) + (boxes[0].header.height if boxes and boxes[0].header else 0)
    height = max(whole_mm / count, min(whole_mm, _LEAST_BALANCED_MM), *(box.height for box in boxes))
    while True:
        waiting = deque(boxes)
        whole = _fill_columns(column, waiting, count, height)
        if not waiting:
            break
        height += max(_BALANCE_STEP_MM, height / 50)

    def split(room: float) -> tuple[Box, Box] | None:
        if room < _LEAST_COLUMN_MM:
            return None
        rest = deque(boxes)
        first = _fill_columns(column, rest, count, room)
        return (first, in_columns(column, list(rest), count)) if rest and first.height <= room else None

    return replace(whole, split=split)


def _fill_columns(column: Column, waiting: deque[Box], count: int, height: float) -> Box:
    return column.grid([stack(_fill(waiting, height)) for _ in range(count)], count)[0]


def _fill(waiting: deque[Box], height: float) -> list[Box]:
    """Take from the front what fits a height; at least one box, so that there is always progress."""
    while waiting and waiting[0].paint is None:
        waiting.popleft()
    taken = [waiting[0].header] if waiting and waiting[0].header else []
    least = len(taken) + 1
    room = height - total_height(taken)
    while waiting:
        box = waiting[0]
        if box.height > room + 1e-6 and box.split and (parts := box.split(room)):
            waiting[0] = parts[1]
            return [*taken, parts[0]]
        if box.height > room + 1e-6 and len(taken) >= least:
            break
        taken.append(waiting.popleft())
        room -= box.height
    end = len(taken)
    while waiting and end >= least and taken[end - 1].sticky:
        end -= 1
    if end < least:  # what should stay together is longer than the room there will ever be
        return taken
    waiting.extendleft(reversed(taken[end:]))
    return taken[:end]
