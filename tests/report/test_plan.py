"""Loads, pauses, closed hours and the critical path of schedules with people and tools."""

from collections import Counter
from itertools import pairwise

import pytest

from jsspdist import Instance, Operation, Schedule, check
from jsspdist.report.chart import chart_of
from jsspdist.report.critical_path import critical_path
from jsspdist.report.plan import loads
from tests.support.crew_plans import PRESS_PLAN, random_plan
from tests.support.crews import shops


@pytest.fixture(scope="module")
def plans():
    """Random shops with shifts and a crew, each with a schedule and the ways that its operations take."""
    with_crew = (shop for shop in shops(80, "crew", "calendars", "alternatives") if shop.instance.crew)
    plans = [(shop, *plan) for seed, shop in enumerate(with_crew) if (plan := random_plan(shop, seed))]
    assert len(plans) > 50
    return plans


def tick_by_tick(shop, schedule, ways):
    """Yields each operation and tick of its run, with all that it needs then, and whether it advances."""
    for operation, way in enumerate(ways):
        done = 0
        for tick in range(schedule.starts[operation], schedule.ends[operation]):
            operators = way.operators if done < way.operator_time else ()
            needed = (shop.instance.machine_names[way.machine], *way.tools, *operators)
            advances = all(shop.works[name][tick] for name in needed)
            done += advances
            yield operation, tick, needed, advances


def ticks_in(spans):
    return sorted((owner, tick) for owner, *span in zip(*spans, strict=True) for tick in range(*span))


def test_the_loads_of_a_small_shop():
    assert [load[:6] for load in loads(PRESS_PLAN)] == [
        # name, kind, work, setups, held, open
        ("Press", "machine", 5, 0, 2, 9),
        ("Bench", "machine", 2, 0, 0, 10),
        ("Saw", "machine", 2, 0, 0, 10),
        ("Oven", "machine", 1, 0, 0, 10),
        ("Ana", "operator", 7, 0, 0, 8),
        ("Ben", "operator", 2, 0, 0, 10),
        ("Die", "tool", 5, 0, 3, 10),
    ]


def test_loads_agree_with_a_count_of_ticks(plans):
    for shop, schedule, ways in plans:
        work, held = Counter(), Counter()
        for _, tick, needed, advances in tick_by_tick(shop, schedule, ways):
            (work if advances else held).update(name for name in needed if shop.works[name][tick])
        for load in loads(schedule):
            open_ticks = shop.works[load.name][: schedule.makespan].sum()
            assert (load.work, load.held, load.open) == (work[load.name], held[load.name], open_ticks)


def test_pauses_bars_and_closed_hours_agree_with_a_count_of_ticks(plans):
    for shop, schedule, ways in plans:
        chart, ticks = chart_of(schedule), list(tick_by_tick(shop, schedule, ways))
        assert ticks_in(chart.pauses) == [(op, tick) for op, tick, _, advances in ticks if not advances]
        for by in chart.layouts.keys() - {"job"}:
            layout = chart.layouts[by]
            names = layout.row_names
            assert ticks_in((layout.row, chart.start[layout.operation], layout.end)) == sorted(
                (names.index(name), tick) for _, tick, needed, _ in ticks for name in needed if name in names
            )
            assert ticks_in(layout.closed) == [
                (row, tick)
                for row, name in enumerate(names)
                for tick in range(schedule.makespan)
                if not shop.works[name][tick]
            ]


def test_the_critical_path_leads_from_an_operation_that_waits_for_no_other_to_the_end(plans):
    links_by_crew = 0
    for shop, schedule, ways in plans:
        path, instance = critical_path(schedule).tolist(), shop.instance
        assert schedule.ends[path[-1]] == schedule.makespan
        for before, after in pairwise(path):
            if instance.job[before] != instance.job[after] and ways[before].machine != ways[after].machine:
                assert set(schedule.resources[before]) & set(schedule.resources[after])
                links_by_crew += 1
        first, way = path[0], ways[path[0]]
        needed = (instance.machine_names[way.machine], *way.operators, *way.tools)
        if instance.uninterruptible is None or not instance.uninterruptible[first]:
            assert not any(
                all(shop.works[name][tick] for name in needed) for tick in range(schedule.starts[first])
            )
    assert links_by_crew > 10


@pytest.mark.parametrize(
    ("first_needs", "second_needs", "second_start", "path"),
    [
        ({"operator": "Ana"}, {"operator": "Ana"}, 4, [0, 1]),
        ({"operator": "Ana", "operator_time": 1}, {"operator": "Ana"}, 1, [0, 1]),
        ({"operator": "Ana", "operator_time": 1}, {"operator": "Ana"}, 4, [1]),
        (
            {"operator": "Ana", "operator_time": 1, "tool": "Die"},
            {"operator": "Ana", "tool": "Die"},
            4,
            [0, 1],
        ),
        ({"operator": "Ana"}, {"operator": "Ben"}, 4, [1]),
    ],
)
def test_the_critical_path_follows_whoever_is_waited_for(first_needs, second_needs, second_start, path):
    instance = Instance.from_jobs(
        [[Operation("Saw", 4, **first_needs)], [Operation("Mill", 5, **second_needs)]]
    )
    schedule = Schedule.from_starts(instance, [0, second_start])
    assert check(instance, schedule) == []
    assert critical_path(schedule).tolist() == path


def test_one_who_works_only_on_certain_dates_is_closed_after_them():
    instance = Instance.from_jobs(
        [[Operation("Saw", 2, operator="Temp"), ("Oven", 28)]],
        start_date="2027-03-01T08:00",
        unit="hours",
        calendar=[("Temp", "2027-03-01", "08:00", "12:00")],
    )
    schedule = Schedule.from_starts(instance, [0, 2])
    assert loads(schedule)[-1].utilisation == 0.5
    assert list(zip(*chart_of(schedule).layouts["operator"].closed, strict=True)) == [(0, 4, 30)]
