"""One CP-SAT solve, with the parameters that suit its aim."""

import math
from collections.abc import Callable

from ortools.sat.python import cp_model

from jsspdist.methods.cpsat.messages import Reply, Request
from jsspdist.methods.cpsat.model import add_rules
from jsspdist.methods.cpsat.objectives import add_objective
from jsspdist.methods.cpsat.variables import Variables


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
        parameters.linearization_level = 0  # the linear relaxation says next to nothing about a makespan
        parameters.use_strong_propagation_in_disjunctive = request.aim != "bound"
    if request.aim == "bound":
        parameters.use_objective_lb_search = True
    if request.aim == "repair":
        parameters.cp_model_probing_level = 0
        parameters.symmetry_level = 0
        parameters.max_presolve_iterations = 1
    return solver


def solve(solver: cp_model.CpSolver, request: Request, send: Callable[[Reply], None]) -> Reply:
    """Send schedules and bounds as they come, and return the last reply."""
    shop = Variables(request)
    add_rules(shop)
    objective = add_objective(shop)

    def whole(bound: float) -> int:
        # The bound is a float, which may have been rounded up if it is very large.
        return (
            min(math.ceil(bound - 1e-6 - abs(bound) * 2**-52), request.limit + 1)
            if math.isfinite(bound)
            else 0
        )

    class Reporter(cp_model.CpSolverSolutionCallback):
        def on_solution_callback(self) -> None:
            send(Reply(*shop.schedule(self.value)))

    solver.best_bound_callback = lambda bound: send(Reply(lower_bound=whole(bound)))
    status = solver.solve(shop.model, Reporter())
    if status == cp_model.MODEL_INVALID:
        raise ValueError(f"the model is invalid: {shop.model.validate() or solver.solution_info()}")
    bound = 0
    if status == cp_model.INFEASIBLE:
        bound = request.limit + 1
    elif status == cp_model.OPTIMAL:
        bound = solver.value(objective)
    return Reply(lower_bound=bound, work=solver.deterministic_time)
