"""Progress counts jobs, as the message on resuming does."""

from collections.abc import Callable
from dataclasses import dataclass

Progress = Callable[[str, int, int], None]
"""Is told the stage, how many jobs are done, and how many there are."""


@dataclass
class Tally:
    show: Progress
    done: int
    total: int

    def add(self, stage: str, jobs: int = 1) -> None:
        self.done += jobs
        self.show(stage, self.done, self.total)
