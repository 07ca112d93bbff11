"""Where the air has lately been steered, and so which moves of a reading are to be expected."""

from dataclasses import dataclass

from controller.safety.track import SUDDEN_K

FOLLOWS_S = 3600.0  # the air may go on answering a change of aim for about this long


@dataclass(slots=True)
class Steering:
    aim_c: float | None = None
    lift_k: float = 0.0  # how far the aim has lately risen
    pull_k: float = 0.0  # and fallen
    last_c: float | None = None  # the last aim that there was
    elapsed_s: float = 0.0  # since the poll before

    def follow(self, aim_c: float | None, elapsed_s: float) -> None:
        kept = FOLLOWS_S / (FOLLOWS_S + elapsed_s)
        self.lift_k *= kept
        self.pull_k *= kept
        if aim_c is not None:
            moved_k = 0.0 if self.last_c is None else aim_c - self.last_c
            self.lift_k = max(self.lift_k + moved_k, 0.0)
            self.pull_k = max(self.pull_k - moved_k, 0.0)
            if self.aim_c is None:  # taking over may start every coil at once
                self.pull_k = max(self.pull_k, SUDDEN_K)
            self.last_c = aim_c
        self.aim_c, self.elapsed_s = aim_c, elapsed_s
