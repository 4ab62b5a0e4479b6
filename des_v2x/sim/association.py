"""Each car's station from slot to slot, and the reason when it changes."""

import numpy as np

from des_v2x.arrays import Ints
from des_v2x.errors import InputError
from des_v2x.sim.policies import Choice, HandoverPolicy
from des_v2x.sim.scene import NONE
from des_v2x.sim.sight import CLEAR, DRAWN
from des_v2x.sim.survey import Survey
from des_v2x.trace.tables import Cause
from des_v2x.traffic.layout import Fleet


class Association:
    """Arrays are by vehicle.

    A handover's cause is whatever last changed the car's strongest station. So a policy that follows that
    change late, or a car that is uncovered meanwhile, still reports the right one.
    """

    def __init__(self, policy: HandoverPolicy, fleet: Fleet) -> None:
        self._policy = policy
        self._car_number = np.cumsum(~fleet.is_truck) - 1
        self._current, self._strongest, self.cause, self.blocker = np.full((4, len(fleet.ids)), NONE)
        self._before: Survey | None = None

    def choose(self, survey: Survey) -> Ints:
        """The station of each car in the scene, or NONE."""
        vehicle = survey.scene.cars.vehicle
        chosen = survey.strongest
        if len(vehicle) and len(survey.is_on):
            chosen = self._checked(Choice(survey, self._car_number[vehicle], self._current[vehicle]), survey)
        self._explain_changes(survey)
        was_switched_off = ~np.append(survey.is_on, True)[self._current[vehicle]]
        self.cause[vehicle[was_switched_off]], self.blocker[vehicle[was_switched_off]] = Cause.STATION_OFF, NONE
        self._current[vehicle] = chosen
        self._strongest[vehicle] = survey.strongest
        self._before = survey
        return chosen

    def forget(self, vehicle: Ints) -> None:
        """These vehicles have left the road."""
        self._current[vehicle] = self._strongest[vehicle] = NONE

    def _checked(self, choice: Choice, survey: Survey) -> Ints:
        chosen, count = np.asarray(self._policy.choose(choice)), len(survey.is_on)
        if chosen.shape != choice.car.shape or chosen.dtype.kind != "i" or chosen.min() < NONE or chosen.max() >= count:
            raise InputError(
                f"{type(self._policy).__name__}.choose must return an integer array with a station's index for each "
                f"of the {len(choice.car)} cars: from 0 to {count - 1}, or -1 for none."
            )
        return np.where(survey.is_on[chosen], chosen, NONE).astype(np.int64)

    def _explain_changes(self, now: Survey) -> None:
        vehicle, before = now.scene.cars.vehicle, self._before
        changed = np.flatnonzero(self._strongest[vehicle] != now.strongest)
        self.cause[vehicle[changed]], self.blocker[vehicle[changed]] = Cause.DROVE_ON, NONE
        row = changed[(self._strongest[vehicle[changed]] != NONE) & (now.strongest[changed] != NONE)]
        if before is None or not len(row):
            return
        vehicle = vehicle[row]
        old, new = self._strongest[vehicle], now.strongest[row]
        stations = np.column_stack([old, new])
        row_before = np.searchsorted(before.scene.cars.vehicle, vehicle)
        old_was, new_was = now.radio.sight.hidden_by(before.scene.links(row_before[:, None], stations)).T
        old_is, new_is = now.radio.sight.hidden_by(now.scene.links(row[:, None], stations)).T
        cause, blocker = self.cause[vehicle], self.blocker[vehicle]
        # Later findings overrule earlier ones.
        for found, word, who in (
            ((new_was != CLEAR) & (new_is == CLEAR), Cause.UNBLOCKED, new_was),
            ((old_was == CLEAR) & (old_is != CLEAR), Cause.BLOCKED, old_is),
            (
                ((old_was == DRAWN) != (old_is == DRAWN)) | ((new_was == DRAWN) != (new_is == DRAWN)),
                Cause.LOS_REDRAWN,
                NONE,
            ),
            (~before.is_on[new], Cause.STATION_ON, NONE),
            (~now.is_on[old], Cause.STATION_OFF, NONE),
        ):
            cause, blocker = np.where(found, word, cause), np.where(found, who, blocker)
        self.cause[vehicle], self.blocker[vehicle] = cause, blocker
