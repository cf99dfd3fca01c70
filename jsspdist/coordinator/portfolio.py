"""From a method's name and settings to the members that work on an instance."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from jsspdist.coordinator.shares import Member
from jsspdist.methods.contract.method import Role, refuses_beyond_graph
from jsspdist.methods.contract.settings import Setting, configure
from jsspdist.methods.registry import METHODS
from jsspdist.model.disjunctions import Disjunctions
from jsspdist.model.errors import InputError, printable, quoted
from jsspdist.model.instance import Instance

PORTFOLIO_SUMMARY = "The default: the methods that suit the instance, sharing one pool and its bounds."
PORTFOLIO_SETTINGS = (Setting("mix", "auto", "Fixed shares of the work, such as relink:3,tssb:1,cpsat:1."),)
NAMES = ("portfolio", *(name for name in METHODS if name != "opening"))

LARGE = 3_000  # operations; beyond this a pool takes longer to fill than most runs last
_WHOLE = 20_000  # operations that one tabu search can still take on
_HUGE = 200_000  # operations; a sweep of windows takes minutes
_PROVABLE = 2_500  # pairs of operations; a 15 x 15 shop has 1,575


def settings_for(method: str, given: Mapping[str, object]) -> dict[str, Any]:
    if method not in NAMES:
        raise InputError(f"there is no method {quoted(method)}; valid: {', '.join(NAMES)}")
    if method != "portfolio":
        return METHODS[method].configure(given)
    settings = configure(method, PORTFOLIO_SETTINGS, given)
    _fixed_mix(settings["mix"])
    return settings


def team_for(instance: Instance, method: str, settings: Mapping[str, Any], cores: int) -> list[Member]:
    """The opening member, then those that search."""
    if method != "portfolio":
        members = [_member(instance, method, settings)]
    elif mix := _fixed_mix(settings["mix"]):
        members = [replace(_teammate(instance, name), weight=w, least=1, most=1) for name, w in mix.items()]
    else:
        members = _portfolio(instance, cores)
    for member in members:
        if reason := METHODS[member.method].refusal(instance):
            able = [name for name in NAMES if name == "portfolio" or not METHODS[name].refusal(instance)]
            raise InputError(
                f"{printable(instance.name)}: {member.method} {reason}; these can: {', '.join(able)}"
            )
    schedule = "insertion" if refuses_beyond_graph(instance) else "dispatch"
    stands_alone = method != "portfolio" and METHODS[method].stands_alone
    return [_member(instance, "opening", {"schedule": "none" if stands_alone else schedule}), *members]


def _fixed_mix(text: str) -> dict[str, float]:
    mix = {}
    for part in text.split(",") if text != "auto" else ():
        name, _, weight = (word.strip() for word in part.partition(":"))
        if name not in NAMES[1:]:
            raise InputError(f"setting mix has no member {quoted(name)}; valid: {', '.join(NAMES[1:])}")
        mix[name] = Setting(f"mix for {name}", 1.0, "", least=1e-6).parse(weight or 1)
    return mix


def _member(instance: Instance, name: str, given: Mapping[str, object]) -> Member:
    method = METHODS[name]
    settings = method.configure(given)
    return Member(
        name, settings, Role.RECOMBINER if settings.get("cooperate") else method.role, method.pace(instance)
    )


def _teammate(instance: Instance, name: str, **given: object) -> Member:
    """A method as it works beside others: through the pool, and CP-SAT on a single core."""
    if any(setting.name == "cooperate" for setting in METHODS[name].settings):
        given["cooperate"] = True
    if name == "cpsat":
        given.setdefault("aim", "prove")
    member = _member(instance, name, given)
    return replace(member, role=Role.PROVER) if name in ("lw", "edge-finding") else member


def _portfolio(instance: Instance, cores: int) -> list[Member]:
    members: list[Member] = []

    def add(name: str, weight: float, delay: float = 0, least: float = 0.25, **given: object) -> None:
        if not METHODS[name].refusal(instance):
            members.append(
                replace(_teammate(instance, name, **given), weight=weight, delay=delay, least=least)
            )

    operations, pairs = instance.num_operations, Disjunctions(instance).count
    is_small = pairs <= _PROVABLE
    if not refuses_beyond_graph(instance):
        if operations > LARGE:
            add("redispatch", 2 if operations > _HUGE else 0.1, least=0.1)
            add("windows", 1, delay=0.5, least=1)
            if operations <= _WHOLE:  # a sparse shop's critical path can pass by every narrow window
                add("windows", 0.15, delay=1, least=0.2, size=2 * operations, patience=100_000)
            # Where jobs and machines are both tight, propagation at the bound finds what no search does.
            add("edge-finding", 0.15, delay=2, least=0.1, aim="bound", branching="slack")
            return members
        add("relink", 1, least=1)
        add("taillard", 0.02, delay=2)
        add("tssb", 0.02, delay=4)
        if is_small:
            add("lw", 1.5, delay=0.02, least=1, dichotomy=0)
            add("cpsat", 0.5, delay=2, least=1)
        else:
            add("cpsat", 0.02, delay=25 if cores < 8 else 0, aim="bound")
    else:
        add("lns", 1, least=1)
        add("insertion", 0.5 if instance.has_max_lags else 0.05)
        # Under due dates CP-SAT's linear relaxation proves more; everywhere else lw does.
        add("lw", 0.05 if instance.costs else 1 if is_small or instance.open_shop else 0.2, least=0.5)
        if operations <= LARGE:
            add("cpsat", 0.7 if instance.costs else 0.05, delay=0.3 if instance.costs else 4, least=0.5)
            is_alone = METHODS["lns"].refusal(instance)
            add("cpsat-lns", 1 if is_alone else 0.02, delay=0 if is_alone else 20)
    if cores >= 8 and operations <= LARGE:
        # On many cores, one each for a proof and for the bound costs the searches little.
        members = [member for member in members if member.method != "cpsat"]
        for aim in ("prove", "bound"):
            add("cpsat", sum(member.weight for member in members), least=1, aim=aim)
    return members
