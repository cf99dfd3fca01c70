"""Who is annealed before it joins the pool, and for how long.

Annealing sets the jobs' rough order, which tabu search and crossover change only slowly. The less work there
is for each operation, the more of it goes to the founders.
"""

import math

from jsspdist.coordinator.budget import Budget
from jsspdist.coordinator.incumbent import Incumbent
from jsspdist.coordinator.member import Member
from jsspdist.methods.contract.abilities import GRAPH_FEATURES
from jsspdist.methods.contract.route_profile import route_profile
from jsspdist.methods.contract.sizes import PROVABLE
from jsspdist.model.disjunctions import Disjunctions
from jsspdist.model.instance import Instance

_SCANT = 100  # iterations for each operation, at which the founders would take all
_FALL = 0.3  # the power of the work by which their share falls
_NEAR = 1.02  # times the lower bound; from there tabu search reaches it sooner


def anneals_initial_elites(instance: Instance) -> bool:
    """Where a proof is likely, it needs a good schedule at once."""
    return GRAPH_FEATURES.issuperset(instance.features) and Disjunctions(instance).count > PROVABLE


class InitialElites:
    def __init__(self, instance: Instance, members: list[Member], budget: Budget, pool_size: int) -> None:
        self._member = next((member for member in members if member.can_anneal_start), None)
        self.share = self._seconds = 0.0  # of the run for all, and of effort for each
        # Each core begins with one plain search, for an early schedule, and then they fill the pool evenly.
        self._plain_searches_left, self._left = (
            budget.cores,
            math.ceil(pool_size / budget.cores) * budget.cores,
        )
        if self._member and anneals_initial_elites(instance):
            planned = budget.planned_iterations(self._member.speed)
            most = route_profile(instance).max_annealing_share
            self.share = min((_SCANT * instance.num_operations / planned) ** _FALL, most)
            self._seconds = self.share * planned / self._member.speed / self._left

    def next_annealing_seconds(self, member: Member, incumbent: Incumbent, progress: float) -> float:
        """Seconds of effort for the search that the member begins now; 0 unless it is a founder."""
        # With fewer workers than were asked for, their share is used up before all have had their turn.
        if member is not self._member or not self._left or progress >= self.share:
            return 0.0
        if self._plain_searches_left:
            self._plain_searches_left -= 1
            return 0.0
        self._left -= 1
        is_near = incumbent.best and incumbent.best.value <= _NEAR * incumbent.lower_bound
        return 0.0 if is_near else self._seconds
