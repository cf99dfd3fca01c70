"""The format of a file is found from its content, and every format gives the same instance."""

import pytest

from tests.support.samples import LAYOUTS
from tests.support.shops import FLEXIBLE_SHOP, SHOP


@pytest.mark.parametrize("name", LAYOUTS)
def test_layouts(parse, name):
    assert parse(LAYOUTS[name]) == SHOP


@pytest.mark.parametrize(
    "text",
    [
        "2 3 1.67\n2 1 1 3 2 2 2 3 4\n1 2 2 5 3 5\n",
        "2 3\n2 1 0 3 2 1 2 2 4\n1 2 1 5 2 5\n",
        "2 3 2\n2\n1 1 3\n2 2 2 3 4\n1\n2 2 5 3 5\n",
        "# a graph\n3 1 3\n2 0\n2 1 2 2 4\n2 1 5 2 5\n1 0 3\n",
        "job,step,machine,time\nA,1,a,3\nB,1,b,5\nA,2,b,2\nB,1,c,5\nA,2,c,4\n",
        "job,operation,machine,time\nA,cut,a,3\nA,turn,b,2\nA,turn,c,4\nB,turn,b,5\nB,turn,c,5\n",
        "job,operation,machine,time\nA,Cut 1,a,3\nA,Turn 1,b,2\nA,Turn 1,c,4\nB,Turn 1,b|c,5\n",
        'job,step,machine,time\nA,1,a,3\nA,2,b,2\nA,2,c,4\nB,1,"b, c",5\n',
        '{"jobs": [[["a", 3], {"machine": {"b": 2, "c": 4}}], [{"machines": ["b", "c"], "duration": 5}]]}',
        '{"jobs": [[["a", 3], {"machines": {"b": 2, "c": 4}}], [[["b", "c"], 5]]]}',
    ],
)
def test_ways_to_state_alternatives(parse, text):
    assert parse(text) == FLEXIBLE_SHOP
