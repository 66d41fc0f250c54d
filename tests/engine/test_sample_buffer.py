import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from cardioreflex.engine.sample_buffer import SampleBuffer

PLACES = st.sampled_from([0, 1, 65_535, 65_536, 131_073, 250_000]) | st.integers(0, 250_000)


@given(st.lists(st.tuples(PLACES, st.integers(0, 70_000)), max_size=5), PLACES, PLACES)
def test_a_compacted_track_reads_like_an_array_with_nan_where_nothing_was_put(writes, first, end):
    track, plain, count = SampleBuffer(), np.full(320_000, np.nan, np.float32), 0
    for number, (start, length) in enumerate(writes):
        plain[start : start + length] = values = np.arange(length, dtype=np.float32) % 97 + number
        track.put(start, values)
        track.compact()
        count = max(count, start + length)
    assert len(track) == count
    np.testing.assert_array_equal(track[first:end], plain[:count][first:end])
