"""The ways in which other programs and spreadsheets lay out a shop."""

import pytest

from jsspdist import Instance, Job
from tests.support.samples import OTHER_FLEXIBLE_LAYOUTS, OTHER_LAYOUTS, short_id
from tests.support.shops import FLEXIBLE_SHOP, SHOP


@pytest.mark.parametrize("content", OTHER_LAYOUTS, ids=short_id)
def test_more_layouts(parse, content):
    instance = parse(content)
    assert (instance, instance.warnings) == (SHOP, ())


@pytest.mark.parametrize("content", OTHER_FLEXIBLE_LAYOUTS)
def test_more_layouts_with_alternatives(parse, content):
    assert parse(content) == FLEXIBLE_SHOP


def test_wide_tables_and_flow_shops(parse):
    shop = Instance.from_jobs([[(0, 5), (1, 4), (2, 6)], [(0, 7), (1, 5), (2, 8)]])
    header = "number of jobs, number of machines, initial seed, upper bound and lower bound :\n"
    for text, options in (
        ("2 3\n5 4 6\n7 5 8\n", {"format": "flowshop"}),
        ("2 3\n5 7\n4 5\n6 8\n", {"format": "flowshop"}),
        ("OpDurations = [[5, 4, 6], [7, 5, 8]];", {"format": "flowshop"}),
        (2 * f"{header}2 3 123456 9 9\nprocessing times :\n5 7\n4 5\n6 8\n", {"pick": 2}),
        ("Week 9\n,Saw,Mill,Oven,Total,Customer\nA,5,4,6,15,X\nB,7,5,8,20,Y\nTotal,12,9,14,35,\n", {}),
        ("Machine,A,B\nSaw,5,7\nMill,4,5\nOven,6,8\n", {}),
    ):
        assert parse(text, **options) == shop
    assert parse("Job,Saw (min),Oven (h),Due (h)\nA,5,1,2\n") == Instance.from_jobs(
        [Job([(0, 5), (1, 60)], due=120)]
    )
