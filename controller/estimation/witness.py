"""Lets the coils vouch for a rise in a room sensor that was taken for a defrost.

Air that is really warmer gives the coils more heat at the same suction. A sensor beside a
defrosting coil does not.
"""

from dataclasses import dataclass

from controller.estimation.smoothing import smoothed

DOUBTED_K = 0.5  # a reading this far above what is believed of it is in question
CONFIRMING = 0.4  # the share of a doubted rise that the coils must show
MEMORY_S = 1800.0


@dataclass
class Witness:
    usual_k: float = 0.0  # how far the coils put the air above its sensors, when none is doubted
    confirmed: bool = False

    def confirms(self, doubted_k: float, by_coils_k: float | None, elapsed_s: float) -> bool:
        """Both are the mean air above what is believed: as read, and as the coils' heat implies."""
        if doubted_k < DOUBTED_K:
            self.confirmed = False
            if by_coils_k is not None:
                self.usual_k = smoothed(self.usual_k, by_coils_k, elapsed_s, MEMORY_S)
        elif by_coils_k is not None:
            # Coils that a thermostat had stopped prove nothing by starting.
            shown_k = by_coils_k - max(self.usual_k, 0.0)
            self.confirmed |= shown_k > max(CONFIRMING * doubted_k, DOUBTED_K)
        return self.confirmed
