"""Turns the user's choice of a method and its settings into the members that work on an instance."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

from jsspdist.coordinator.member import Member, Share
from jsspdist.coordinator.tables import DEDICATED_ROWS, Row, proving_threads, table_for
from jsspdist.methods.construction.opening import builder_for
from jsspdist.methods.contract.method import Role
from jsspdist.methods.contract.settings import Setting, configure
from jsspdist.methods.contract.sizes import LARGE, MANY_CORES
from jsspdist.methods.registry import METHODS
from jsspdist.model.errors import InputError, printable, quoted
from jsspdist.model.instance import Instance

PORTFOLIO_SUMMARY = "The default: the methods that suit the instance, sharing one pool and its bounds."
PORTFOLIO_SETTINGS = (Setting("mix", "auto", "Fixed shares of the work, such as relink:3,tssb:1,cpsat:1."),)
# The names of the methods that a user can run alone or list in the setting `mix`.
_SINGLE_METHOD_NAMES = tuple(name for name in METHODS if name != "opening")
# The names that `--method` accepts.
NAMES = ("portfolio", *_SINGLE_METHOD_NAMES)


def settings_for(method: str, given: Mapping[str, object]) -> dict[str, Any]:
    """All of a method's settings: the given ones parsed, and the defaults of the rest.

    Raises `InputError` for an unknown method, an unknown setting or an invalid value.
    """
    if method not in NAMES:
        raise InputError(f"there is no method {quoted(method)}; valid: {', '.join(NAMES)}")
    if method != "portfolio":
        return METHODS[method].configure(given)
    settings = configure(method, PORTFOLIO_SETTINGS, given)
    _parse_mix(settings["mix"])  # This raises an error if the mix is invalid.
    return settings


class Portfolio:
    """The members that work on one instance: a single method, the user's mix, or the default choice.

    The constructor raises `InputError` for wrong settings and for methods that cannot handle the instance. It
    does not need the number of cores, so these errors come before any worker is started.
    """

    def __init__(self, instance: Instance, method: str, given: Mapping[str, object]) -> None:
        self.instance = instance
        settings = settings_for(method, given)
        self.is_default = method == "portfolio" and settings["mix"] == "auto"
        # The members that each get a worker slot to themselves if the run has many cores.
        self._dedicated: list[Member] = []
        if method != "portfolio":
            self._expect_able([method])
            members = [self._member(method, settings, Share())]
        elif mix := _parse_mix(settings["mix"]):
            self._expect_able(row.method for row in mix)
            members = [self._member_of_row(row) for row in mix]
        else:
            members = self._able_members(table_for(instance))
            if not members:
                rules = " and ".join(instance.features)
                raise InputError(
                    f"{printable(instance.name)}: no method can handle {rules} in a shop like this"
                )
            has_shared_proof = any(member.role is Role.SHARED_PROOF for member in members)
            if instance.num_operations <= LARGE and not has_shared_proof:
                self._dedicated = self._able_members(DEDICATED_ROWS)
        stands_alone = method != "portfolio" and METHODS[method].stands_alone
        opening_settings = {"schedule": "none" if stands_alone else builder_for(instance)}
        self._members = [self._member("opening", opening_settings, Share()), *members]

    def members(self, cores: int = 1, counts_iterations: bool = False) -> list[Member]:
        """The members for a run on this many cores: first `opening`, and then the members that search.

        `counts_iterations` says whether the run's budget is a number of iterations rather than a time.
        """
        if cores < MANY_CORES:
            return self._members
        replaced_methods = {member.method for member in self._dedicated}
        opening, *searchers = (member for member in self._members if member.method not in replaced_methods)
        weight_of_one_slot = _total_weight(searchers) / cores
        for member in self._dedicated:
            # A dedicated member gets as much weight as all the others together, which keeps its worker slot
            # busy. Under a budget of iterations the other slots would wait for it, so there it gets only one
            # slot's share.
            weight = weight_of_one_slot if counts_iterations else _total_weight(searchers)
            works_on_proof = member is self._dedicated[0]
            threads = proving_threads(cores) if works_on_proof else 1
            searchers.append(replace(member, share=replace(member.share, weight=weight), threads=threads))
        return [opening, *searchers]

    def _expect_able(self, methods: Iterable[str]) -> None:
        """Raises `InputError` if any of the methods refuses the instance, and lists those that accept it."""
        for method in methods:
            if reason := METHODS[method].refusal(self.instance):
                able = [name for name in _SINGLE_METHOD_NAMES if not METHODS[name].refusal(self.instance)]
                choices = ", ".join(["portfolio", *able])
                raise InputError(f"{printable(self.instance.name)}: {method} {reason}; these can: {choices}")

    def _able_members(self, rows: Iterable[Row]) -> list[Member]:
        """A member for each row whose method accepts the instance."""
        members = []
        refusing_methods = set()
        for row in rows:
            if METHODS[row.method].refusal(self.instance):
                refusing_methods.add(row.method)
            elif row.stands_in_for in refusing_methods:
                members.append(self._member_of_row(replace(row, share=Share())))
            else:
                members.append(self._member_of_row(row))
        return members

    def _member(self, name: str, given: Mapping[str, object], share: Share) -> Member:
        method = METHODS[name]
        settings = method.configure(given)
        role = Role.RECOMBINER if settings.get("cooperate") else method.role
        if settings.get("divide") and self.instance.num_operations > LARGE:
            role = Role.TEAM
        return Member(
            method=name,
            settings=settings,
            role=role,
            speed=method.speed(self.instance),
            can_be_saved=method.can_be_saved,
            needs_schedule=method.needs_schedule,
            share=share,
            can_anneal_start=method.can_anneal_start,
        )

    def _member_of_row(self, row: Row) -> Member:
        """The member for a row, with the role and settings that its method has in a portfolio."""
        method = METHODS[row.method]
        member = self._member(row.method, {**method.settings_in_portfolio, **row.settings}, row.share)
        return replace(member, role=method.role_in_portfolio or member.role, speed=row.speed or member.speed)


def _total_weight(members: list[Member]) -> float:
    return sum(member.share.weight for member in members)


def _parse_mix(text: str) -> list[Row]:
    """Turns a setting such as "relink:3,tssb" into rows whose shares never adapt. "auto" gives no rows."""
    if text == "auto":
        return []
    weights = {}
    for part in text.split(","):
        name, _, weight = (word.strip() for word in part.partition(":"))
        if name not in _SINGLE_METHOD_NAMES:
            valid = ", ".join(_SINGLE_METHOD_NAMES)
            raise InputError(f"setting mix has no member {quoted(name)}; valid: {valid}")
        weights[name] = Setting(f"mix for {name}", 1.0, "", minimum=1e-6).parse(weight or 1)
    return [Row(name, Share(weight=weight, min_factor=1, max_factor=1)) for name, weight in weights.items()]
