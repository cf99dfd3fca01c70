"""The warm-up, which loads the kernels that a run will need."""

import subprocess
import sys

from jsspdist.runtime.compile_ahead import warm_ups_for


def test_the_entry_order_kernel_is_loaded_before_the_clock_starts():
    program = """
from jsspdist import Instance
from jsspdist.coordinator.portfolio import Portfolio
from jsspdist.kernels.construction.entry_order import anneal_entry_order
from jsspdist.runtime.warm_up import warm_ups_of
shop = Instance.from_jobs([[(0, 1), (1, 2)]] * 3)
warm_ups_of(shop, Portfolio(shop, "tabu", {}).members())[-1].perform()
assert anneal_entry_order.signatures
"""
    subprocess.run([sys.executable, "-c", program], check=True)


def test_compiling_ahead_opens_each_kind_of_shop_with_a_builder_that_knows_its_rules():
    openings = [warm_up for warm_up in warm_ups_for(every_shape=True) if warm_up.method == "opening"]
    builders = {
        (each.shape.has_blocking, each.shape.has_crew, dict(each.settings)["schedule"]) for each in openings
    }
    assert {builder for has_blocking, _, builder in builders if has_blocking} == {"insertion"}
    assert {builder for _, has_crew, builder in builders if has_crew} == {"list"}
