"""A growing in-memory buffer for one live signal."""

import zlib

import numpy as np

from cardioreflex.exam import Samples

_PAGE_SAMPLES = 2**16
# The screen reads these all the time.
_PAGES_KEPT_PLAIN = 2


class SampleBuffer:
    """Samples that can be sliced like an array, also by another thread while more are put in."""

    def __init__(self) -> None:
        self._pages: list[Samples | bytes] = []
        self._count = 0

    def __len__(self) -> int:
        return self._count

    def __getitem__(self, part: slice) -> Samples:
        first, end, _ = part.indices(self._count)
        parts = [self._page(number)[inside] for number, inside, _ in _cut(first, end)]
        return np.concatenate(parts) if parts else np.empty(0, np.float32)

    def put(self, first: int, values: Samples) -> None:
        """Store samples from `first` on. Any that are skipped are lost, and so NaN."""
        end = first + len(values)
        while len(self._pages) * _PAGE_SAMPLES < end:
            self._pages.append(np.full(_PAGE_SAMPLES, np.nan, np.float32))
        for number, inside, given in _cut(first, end):
            page = self._pages[number] = self._page(number)
            page[inside] = values[given]
        self._count = max(self._count, end)

    def compact(self) -> None:
        """Compress the oldest page that is still plain, without loss. One at a time causes no hitch."""
        for number, page in enumerate(self._pages[:-_PAGES_KEPT_PLAIN]):
            if not isinstance(page, bytes):
                self._pages[number] = zlib.compress(page.tobytes(), 1)
                return

    def _page(self, number: int) -> Samples:
        page = self._pages[number]
        return np.frombuffer(zlib.decompress(page), np.float32).copy() if isinstance(page, bytes) else page


def _cut(first: int, end: int) -> list[tuple[int, slice, slice]]:
    """For each page that a range touches: its number, and the overlap counted in it and in the range."""
    cuts = []
    for number in range(first // _PAGE_SAMPLES, -(-end // _PAGE_SAMPLES)):
        origin = number * _PAGE_SAMPLES
        low, high = max(first, origin), min(end, origin + _PAGE_SAMPLES)
        cuts.append((number, slice(low - origin, high - origin), slice(low - first, high - first)))
    return cuts
