"""The time of a running exam, counted in samples: how long a state has lasted, and what is due in it."""

from collections.abc import Iterable


class StateClock:
    """`deadline` is the sample at which the present state ends by itself, if it does."""

    def __init__(self, sample: int, fs: float) -> None:
        self.sample = self.entered = sample
        self.deadline: int | None = None
        self._fs = fs
        self._prompts_s: list[float] = []

    @property
    def elapsed_s(self) -> float:
        return (self.sample - self.entered) / self._fs

    @property
    def remaining_s(self) -> float | None:
        return None if self.deadline is None else (self.deadline - self.sample) / self._fs

    @property
    def next_event(self) -> int | None:
        """The sample of the next prompt, or of the deadline."""
        prompts = [self.entered + self.count(at_s) for at_s in self._prompts_s[:1]]
        return min(prompts + ([] if self.deadline is None else [self.deadline]), default=None)

    def count(self, seconds: float) -> int:
        return round(seconds * self._fs)

    def restart(self, duration_s: float | None = None, prompts_s: Iterable[float] = ()) -> None:
        """Begin a state at the present sample."""
        self.entered, self._prompts_s = self.sample, sorted(prompts_s)
        self.deadline = None if duration_s is None else self.sample + max(self.count(duration_s), 1)

    def take_prompt(self, due: int) -> float | None:
        """Return the seconds into the state of the prompt that is due at a sample, if one is."""
        is_due = bool(self._prompts_s) and due == self.entered + self.count(self._prompts_s[0])
        return self._prompts_s.pop(0) if is_due else None

    def postpone(self, samples: int) -> None:
        if self.deadline is not None:
            self.deadline += samples

    def set_true_rate(self, fs: float) -> None:
        """Go by a corrected sampling rate, also for the length of the state in progress."""
        if self.deadline is not None and fs != self._fs:
            planned = round((self.deadline - self.entered) * fs / self._fs)
            self.deadline = max(self.entered + planned, self.sample)
        self._fs = fs
