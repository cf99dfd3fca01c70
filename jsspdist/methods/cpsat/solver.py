"""One CP-SAT solve, with the parameters that suit its aim."""

import math
import sys
from collections.abc import Callable

from ortools.sat.python import cp_model

from jsspdist.methods.cpsat.crew import teams_in_solution
from jsspdist.methods.cpsat.messages import TOO_MANY_DIGITS, Reply, Request
from jsspdist.methods.cpsat.model import add_rules
from jsspdist.methods.cpsat.objectives import add_objective
from jsspdist.methods.cpsat.variables import Variables

# How far above a whole number one of CP-SAT's bounds may lie and still count as that number.
_BOUND_TOLERANCE = 1e-6


def new_solver(request: Request) -> cp_model.CpSolver:
    solver = cp_model.CpSolver()
    parameters = solver.parameters
    parameters.num_workers = request.threads
    parameters.random_seed = request.seed
    parameters.catch_sigint_signal = False
    parameters.absolute_gap_limit = 0
    if request.work is not None:
        parameters.max_deterministic_time = request.work
    if request.threads == 1 and not request.instance.costs:
        parameters.linearization_level = 0  # The linear relaxation says next to nothing about a makespan.
        parameters.use_strong_propagation_in_disjunctive = request.aim != "bound"
    if request.aim == "bound":
        parameters.use_objective_lb_search = True
    parameters.stop_after_first_solution = request.aim == "any"
    if request.aim == "repair":
        # A neighbourhood has a small budget, so little of it is spent on presolving.
        parameters.cp_model_probing_level = 0
        parameters.symmetry_level = 0
        parameters.max_presolve_iterations = 1
    return solver


def _whole_bound(bound: float, limit: int) -> int:
    """CP-SAT's lower bound as a whole number, capped at `limit + 1`, as the model allows no higher value."""
    if not math.isfinite(bound):
        return 0
    # A very large bound may have been rounded up when it became a float.
    rounding_error = abs(bound) * sys.float_info.epsilon
    return min(math.ceil(bound - _BOUND_TOLERANCE - rounding_error), limit + 1)


def solve(solver: cp_model.CpSolver, request: Request, send: Callable[[Reply], None]) -> Reply:
    """Solve a request, and `send` each schedule and bound as it comes. Returns the last reply, unsent."""
    shop = Variables(request)
    add_rules(shop)
    objective = add_objective(shop)

    class Reporter(cp_model.CpSolverSolutionCallback):
        def on_solution_callback(self) -> None:
            starts, assignment = shop.schedule(self.value, teams_in_solution(shop, self.value))
            send(Reply(starts=starts, assignment=assignment))

    solver.best_bound_callback = lambda bound: send(Reply(lower_bound=_whole_bound(bound, request.limit)))
    status = solver.solve(shop.model, Reporter())
    if status == cp_model.MODEL_INVALID:
        reason = shop.model.validate() or solver.solution_info()
        if "sum of all variable domains" in reason:
            return Reply(error=f"it {TOO_MANY_DIGITS}")
        raise ValueError(f"the model is invalid: {reason}")
    bound = 0
    if status == cp_model.INFEASIBLE:
        bound = request.limit + 1
    elif status == cp_model.OPTIMAL:
        bound = solver.value(objective)
    return Reply(lower_bound=bound, work=solver.deterministic_time)
