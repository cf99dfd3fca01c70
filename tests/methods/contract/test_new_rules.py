"""A rule that nothing declares gets no method, bound or portfolio that was made without it."""

from dataclasses import replace

import pytest

from jsspdist import InputError, read
from jsspdist.coordinator.portfolio import Portfolio
from jsspdist.methods.bounds.registry import lower_bound
from jsspdist.methods.contract.problem import Problem
from jsspdist.methods.registry import METHODS

NEW_RULE = "teleporting"


def with_new_rule(instance):
    vars(instance)["features"] = (*instance.features, NEW_RULE)
    return instance


def test_no_bound_holds_under_a_new_rule():
    assert lower_bound(Problem(read("ta01"))) > 0
    assert lower_bound(Problem(with_new_rule(read("ta01")))) == 0


def test_the_portfolio_refuses_a_rule_that_no_method_declares():
    with pytest.raises(InputError, match="ta01: no method can handle teleporting"):
        Portfolio(with_new_rule(read("ta01")), "portfolio", {})


def test_the_portfolio_takes_only_the_methods_that_declare_a_new_rule(monkeypatch):
    monkeypatch.setitem(METHODS, "cpsat", replace(METHODS["cpsat"], handles=frozenset({NEW_RULE})))
    opening, *others = Portfolio(with_new_rule(read("ta01")), "portfolio", {}).members()
    assert opening.settings["schedule"] == "none"
    assert [member.method for member in others] == ["cpsat"]
