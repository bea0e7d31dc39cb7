"""Elapsed time on a clock that may jump."""

_LONGEST_GAP = 60.0  # seconds between readings, past which the clock was set forward


class Stopwatch:
    """It must be read at least once a minute. A jump adds nothing, nor does /clock's start."""

    def __init__(self, step: float) -> None:
        self._longest, self._last, self.seconds = max(_LONGEST_GAP, 5 * step), 0.0, 0.0

    def read(self, now: float, *, running: bool = True) -> float:
        """Unless it was `running`, the time since the last reading is left out."""
        if running and self._last and 0 < now - self._last <= self._longest:
            self.seconds += now - self._last
        self._last = now
        return self.seconds
