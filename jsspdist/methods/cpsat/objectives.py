"""What the CP-SAT model minimises."""

from typing import Any

from jsspdist.methods.cpsat.variables import Variables, groups
from jsspdist.model.objectives import Form
from jsspdist.model.resources import Kind


def add_objective(shop: Variables) -> Any:
    """Have the model minimise the objective, within the request's bounds. Returns the objective variable."""
    request, instance, model, costs = shop.request, shop.instance, shop.model, shop.instance.costs
    if costs:
        terms, max_value = _add_cost_terms(shop)
    else:
        terms = [shop.ends[last] for last in instance.last_operations.tolist()]
        max_value = shop.horizon
    # An empty domain would make the model invalid rather than infeasible. So the domain always holds the
    # lower bound, and the limit is a constraint as well.
    max_value = max(min(max_value, request.limit), request.lower_bound)
    objective = shop.variable(request.lower_bound, max_value, shop.hint and shop.hint.objective)
    model.add(objective <= request.limit)
    if costs and costs.form is not Form.MAX:
        model.add(objective == sum(terms))
    else:
        for term in terms:
            model.add(objective >= term)
    if instance.alternatives and not costs:
        _add_loads(shop, objective)
    if instance.crew and not costs:
        _add_crew_loads(shop, objective)
    model.minimize(objective)
    return objective


def _add_loads(shop: Variables, makespan: Any) -> None:
    """Keep each machine's load within the makespan.

    These constraints are redundant, but without them the linear relaxation sees no machine's load.
    """
    duration = shop.instance.options.duration
    for options in shop.by_resource(shop.usages_of_kind(Kind.MACHINE)):
        occupies = (shop.leads.get(option, shop.chosen.get(option, 1)) for option in options)
        load = sum(int(duration[option]) * factor for option, factor in zip(options, occupies, strict=True))
        shop.model.add(load <= makespan)


def _add_crew_loads(shop: Variables, makespan: Any) -> None:
    """Keep the operators' mean load within the makespan. Like `_add_loads`, this is redundant."""
    crew = shop.instance.crew
    assert crew
    load = sum(
        need.size * int(crew.operator_time[option]) * shop.chosen.get(option, 1)
        for options in shop.possible_options
        for option in options
        for need in crew.needs_of(option)
        if not crew.is_tool[need.candidates[0]]
    )
    shop.model.add(load <= int((~crew.is_tool).sum()) * makespan)


def _add_cost_terms(shop: Variables) -> tuple[list[Any], int]:
    """Returns expressions for the jobs' costs of being late or early, and the most that they can sum to."""
    instance, costs, hint = shop.instance, shop.instance.costs, shop.hint
    assert costs
    terms = []
    max_total = 0
    for job, group in enumerate(groups(instance.job[instance.last_operations])):
        last_operations = instance.last_operations[group].tolist()
        due = int(costs.due[job])
        hinted_end = max(hint.ends[last] for last in last_operations) if hint else None
        end = shop.variable(0, shop.horizon, hinted_end)
        shop.model.add_max_equality(end, [shop.ends[last] for last in last_operations])
        if costs.form is Form.COUNT:
            is_late = shop.variable(0, 1, None if hinted_end is None else hinted_end > due)
            shop.model.add(end <= due).only_enforce_if(~is_late)
            terms.append(int(costs.tardiness_cost[job]) * is_late)
            max_total += int(costs.tardiness_cost[job])
            continue
        # The deviation from the due date is the job's tardiness for the sign 1, and its earliness for -1.
        for sign, rate in ((1, int(costs.tardiness_cost[job])), (-1, int(costs.earliness_cost[job]))):
            max_deviation = max(0, shop.horizon - due if sign > 0 else due)
            hinted_deviation = None if hinted_end is None else sign * (hinted_end - due)
            deviation = shop.variable(0, max_deviation, hinted_deviation)
            shop.model.add(deviation >= sign * (end - due))
            terms.append(rate * deviation)
            max_total += rate * max_deviation
    return terms, max_total
