"""One live signal in memory."""

import zlib

import numpy as np

from cardioreflex.exam import Samples

_PIECE = 2**16
# The screen reads these all the time.
_PIECES_KEPT_PLAIN = 2


class SampleBuffer:
    """Samples that can be sliced like an array, also by another thread while more are put in."""

    def __init__(self) -> None:
        self._pieces: list[Samples | bytes] = []
        self._count = 0

    def __len__(self) -> int:
        return self._count

    def __getitem__(self, part: slice) -> Samples:
        first, end, _ = part.indices(self._count)
        parts = [self._piece(number)[inside] for number, inside, _ in _cut(first, end)]
        return np.concatenate(parts) if parts else np.empty(0, np.float32)

    def put(self, first: int, values: Samples) -> None:
        """Store samples from `first` on. Any that are skipped are lost, and so NaN."""
        end = first + len(values)
        while len(self._pieces) * _PIECE < end:
            self._pieces.append(np.full(_PIECE, np.nan, np.float32))
        for number, inside, given in _cut(first, end):
            piece = self._pieces[number] = self._piece(number)
            piece[inside] = values[given]
        self._count = max(self._count, end)

    def compact(self) -> None:
        """Compress the oldest piece that is still plain, without loss. One at a time causes no hitch."""
        for number, piece in enumerate(self._pieces[:-_PIECES_KEPT_PLAIN]):
            if not isinstance(piece, bytes):
                self._pieces[number] = zlib.compress(piece.tobytes(), 1)
                return

    def _piece(self, number: int) -> Samples:
        piece = self._pieces[number]
        return np.frombuffer(zlib.decompress(piece), np.float32).copy() if isinstance(piece, bytes) else piece


def _cut(first: int, end: int) -> list[tuple[int, slice, slice]]:
    """For each piece that a range touches: its number, and the overlap counted in it and in the range."""
    cuts = []
    for number in range(first // _PIECE, -(-end // _PIECE)):
        origin = number * _PIECE
        low, high = max(first, origin), min(end, origin + _PIECE)
        cuts.append((number, slice(low - origin, high - origin), slice(low - first, high - first)))
    return cuts
