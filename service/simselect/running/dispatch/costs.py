"""Running estimates of what a replication and a set-up cost."""

# Older measurements fade by this factor with every request.
_MEMORY = 0.95


class Costs:
    def __init__(self) -> None:
        self._seconds = self._observations = 0.0
        self._setup_seconds = self._setups = 0.0
        self.measured = 0  # observations in all

    @property
    def known(self) -> bool:
        return self.measured > 0

    @property
    def replication(self) -> float:
        """Seconds for one observation, once `known`."""
        return max(self._seconds / self._observations, 1e-9)

    @property
    def setup(self) -> float:
        """Seconds for one set-up; 0 until a simulator reports one."""
        return self._setup_seconds / self._setups if self._setups else 0.0

    def measure(self, seconds: float, observations: int, setups: list[float], fixed: float) -> None:
        """Learn from one request, of whose time about `fixed` is not the simulation's."""
        if setups:
            self._setup_seconds = self._setup_seconds * _MEMORY + sum(setups)
            self._setups = self._setups * _MEMORY + len(setups)
        if observations:
            # `fixed` is a guess, so it may not explain everything away. A cost that is too high
            # corrects itself, as requests grow; one that is too low would waste simulation.
            working = max(seconds - sum(setups), seconds / 1000)
            self._seconds = self._seconds * _MEMORY + max(working - fixed, working / 4)
            self._observations = self._observations * _MEMORY + observations
            self.measured += observations
