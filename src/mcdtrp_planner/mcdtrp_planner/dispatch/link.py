"""Which run of a vehicle the planner is talking to."""

from mcdtrp_common.protocol import VehicleStatus

REMEMBERED_BOOTS = 16
REPORTS_TO_RETURN = 5


class VehicleLink:
    def __init__(self) -> None:
        self.status: VehicleStatus | None = None  # the latest, from the current run
        self.acknowledged = 0
        self._former_boots: list[str] = []
        self._former_reports = 0

    def hear(self, status: VehicleStatus) -> bool:
        """Take a status, unless it is late or repeated. Say whether it was taken."""
        if self.status is not None:
            if status.vehicle_boot == self.status.vehicle_boot:
                if status.sequence <= self.status.sequence:
                    return False
            elif self._is_straggler(status):
                return False
            else:
                self._former_boots = [self.status.vehicle_boot, *self._former_boots]
                del self._former_boots[REMEMBERED_BOOTS:]
                self.acknowledged = 0
        self.status, self._former_reports = status, 0
        return True

    def _is_straggler(self, status: VehicleStatus) -> bool:
        # A former run that keeps talking while the current one is silent is the live one after all.
        if status.vehicle_boot not in self._former_boots:
            return False
        self._former_reports += 1
        return self._former_reports < REPORTS_TO_RETURN
