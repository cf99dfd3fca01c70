"""What the CP-SAT model minimises."""

from typing import Any

from jsspdist.methods.cpsat.variables import Variables, groups
from jsspdist.model.objectives import Form
from jsspdist.model.resources import Kind


def add_objective(shop: Variables) -> Any:
    request, instance, model, costs = shop.request, shop.instance, shop.model, shop.instance.costs
    terms, most = (
        _costs(shop)
        if costs
        else ([shop.ends[last] for last in instance.last_operations.tolist()], shop.horizon)
    )
    most = max(min(most, request.limit), request.lower_bound)
    objective = shop.variable(request.lower_bound, most, shop.hint and shop.hint.objective)
    model.add(objective <= request.limit)
    if costs and costs.form is not Form.MAX:
        model.add(objective == sum(terms))
    else:
        for term in terms:
            model.add(objective >= term)
    if instance.alternatives and not costs:
        _add_loads(shop, objective)
    model.minimize(objective)
    return objective


def _add_loads(shop: Variables, makespan: Any) -> None:
    """Redundant, but the linear relaxation sees no machine's load otherwise."""
    options = shop.instance.options
    for own in shop.by_resource(shop.usages_of_kind(Kind.MACHINE)):
        shop.model.add(
            sum(int(options.duration[option]) * shop.chosen.get(option, 1) for option in own) <= makespan
        )


def _costs(shop: Variables) -> tuple[list[Any], int]:
    """Each job's earliness and tardiness, priced; and the most that they can come to."""
    instance, costs, hint = shop.instance, shop.instance.costs, shop.hint
    assert costs
    terms, most = [], 0
    for job, group in enumerate(groups(instance.job[instance.last_operations])):
        last_operations, due = instance.last_operations[group].tolist(), int(costs.due[job])
        hinted_end = max(hint.ends[last] for last in last_operations) if hint else None
        end = shop.variable(0, shop.horizon, hinted_end)
        shop.model.add_max_equality(end, [shop.ends[last] for last in last_operations])
        if costs.form is Form.COUNT:
            is_late = shop.variable(0, 1, None if hinted_end is None else hinted_end > due)
            shop.model.add(end <= due).only_enforce_if(~is_late)
            terms.append(int(costs.tardiness_cost[job]) * is_late)
            most += int(costs.tardiness_cost[job])
            continue
        for sign, rate in ((1, int(costs.tardiness_cost[job])), (-1, int(costs.earliness_cost[job]))):
            longest = max(0, shop.horizon - due if sign > 0 else due)
            deviation = shop.variable(0, longest, None if hinted_end is None else sign * (hinted_end - due))
            shop.model.add(deviation >= sign * (end - due))
            terms.append(rate * deviation)
            most += rate * longest
    return terms, most
