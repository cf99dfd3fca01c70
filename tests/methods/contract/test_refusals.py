"""A method that cannot do what is asked says why, and what would work."""

from dataclasses import replace

import pytest

from jsspdist import InputError, Instance, read, solve
from jsspdist.methods.registry import METHODS
from jsspdist.model.features import Feature
from tests.support.random_shops import random_instance


def test_refusals_name_what_would_do():
    with pytest.raises(InputError, match=r"tabu cannot handle no-wait; these can: portfolio, .*cpsat.*lw"):
        solve(read("ta01").variant(no_wait=True), method="tabu")
    with pytest.raises(InputError, match=r"lw cannot hold 1,999,000 pairs"):
        solve(Instance.from_jobs([[("m", 1)]] * 2000), method="lw")
    with pytest.raises(InputError, match=r"no method 'tabo'; valid: portfolio, tabu"):
        solve(read("ta01"), method="tabo")
    with pytest.raises(InputError, match=r"no setting 'rules'; valid: rule"):
        solve(read("ta01"), method="dispatch", settings={"rules": "spt"})
    with pytest.raises(InputError, match=r"rule cannot be 'edd'; valid: mwkr, lwkr"):
        solve(read("ta01"), method="dispatch", settings={"rule": "edd"})


def test_a_feature_that_a_method_does_not_declare_is_refused():
    instance = random_instance(0, "setups", "releases")
    assert METHODS["tabu"].refusal(instance) is None
    without_setups = replace(METHODS["tabu"], handles=frozenset({Feature.RELEASE_DATES}))
    assert without_setups.refusal(instance) == "cannot handle setups"


def test_a_method_that_is_left_without_a_schedule_says_so():
    instance = random_instance(0, "alternatives", "branches", "max_lags", "due_dates", jobs=6)
    result = solve(instance, method="cpsat-lns", workers=1, iterations=100)
    assert result.status == "unknown" and "only improves a schedule" in result.warnings[-1]
