"""The warm-up, which loads the kernels that a run will need."""

import subprocess
import sys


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
