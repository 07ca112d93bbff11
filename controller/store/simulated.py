"""The writer for simulated time, which can wait for the disk and so loses nothing."""

from controller.cycle.state import GroupState
from controller.errors import RunError
from controller.settings.site import Site
from controller.store.origin import mark_simulated
from controller.store.writer import Job, Writer

BATCH_S = 0.1  # of real time; too short for a simulation to fill the queue


class SimulatedWriter(Writer):
    """Marks what it writes as simulated. Any failure to store is a RunError."""

    def __init__(self, site: Site) -> None:
        super().__init__(site)
        self._batch_s = BATCH_S
        self._failure: str | None = None

    def start(self) -> dict[str, tuple[float, GroupState]]:
        states = super().start()
        self._check()
        return states

    def submit(self, job: Job) -> None:
        self._check()
        self._jobs.put(job)

    def close(self, patience_s: float | None = None) -> None:
        self._closing.set()
        self._jobs.put(None)
        self._thread.join(patience_s)
        self._check()

    def _check(self) -> None:
        if self._failure:
            raise RunError(
                f"{self._failure}; the history cannot be kept, so the simulation stops. Check the "
                "disk and its free space, or use another site.state_dir"
            )

    def _commit(self, jobs: list[Job]) -> None:
        # After a failure the record ends there, and never goes on with a hole in it.
        if jobs and not self._failure:
            super()._commit([mark_simulated, *jobs])
            self._failure, self.problem = self.problem, None

    def _failed(self, error: Exception) -> None:
        self._failure = self.problem = f"{self.path}: {error}"
