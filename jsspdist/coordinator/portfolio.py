"""From a method's name and settings to the members that work on an instance."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

from jsspdist.coordinator.member import Member, Share
from jsspdist.coordinator.tables import DEDICATED, Row, proving_threads, table_for
from jsspdist.methods.construction.opening import builder_for
from jsspdist.methods.contract.method import Role
from jsspdist.methods.contract.settings import Setting, configure
from jsspdist.methods.contract.sizes import LARGE, MANY_CORES
from jsspdist.methods.registry import METHODS
from jsspdist.model.errors import InputError, printable, quoted
from jsspdist.model.instance import Instance

PORTFOLIO_SUMMARY = "The default: the methods that suit the instance, sharing one pool and its bounds."
PORTFOLIO_SETTINGS = (Setting("mix", "auto", "Fixed shares of the work, such as relink:3,tssb:1,cpsat:1."),)
NAMES = ("portfolio", *(name for name in METHODS if name != "opening"))


def settings_for(method: str, given: Mapping[str, object]) -> dict[str, Any]:
    if method not in NAMES:
        raise InputError(f"there is no method {quoted(method)}; valid: {', '.join(NAMES)}")
    if method != "portfolio":
        return METHODS[method].configure(given)
    settings = configure(method, PORTFOLIO_SETTINGS, given)
    _fixed_mix(settings["mix"])
    return settings


class Portfolio:
    """Who works on one instance. Making it refuses all that can be refused, before the cores are known."""

    def __init__(self, instance: Instance, method: str, given: Mapping[str, object]) -> None:
        self.instance, settings = instance, settings_for(method, given)
        self._dedicated: list[Member] = []
        if method != "portfolio":
            self._expect_able([method])
            members = [self._member(method, settings, Share())]
        elif mix := _fixed_mix(settings["mix"]):
            self._expect_able(row.method for row in mix)
            members = list(map(self._cooperating, mix))
        else:
            members = self._able(table_for(instance))
            if not members:
                rules = " and ".join(instance.features)
                raise InputError(
                    f"{printable(instance.name)}: no method can handle {rules} in a shop like this"
                )
            self._dedicated = self._able(DEDICATED) if instance.num_operations <= LARGE else []
        stands_alone = method != "portfolio" and METHODS[method].stands_alone
        opening = {"schedule": "none" if stands_alone else builder_for(instance)}
        self._members = [self._member("opening", opening, Share()), *members]

    def members(self, cores: int = 1, counts_work: bool = False) -> list[Member]:
        """The opening member, then those that search."""
        if cores < MANY_CORES:
            return self._members
        replaced = {member.method for member in self._dedicated}
        members = [member for member in self._members if member.method not in replaced]
        one_slot = sum(member.share.weight for member in members[1:]) / cores
        for member in self._dedicated:
            # Ample weight keeps it in its slot. But where work counts, all would wait while it used that.
            weight = one_slot if counts_work else sum(other.share.weight for other in members[1:])
            threads = proving_threads(cores) if member is self._dedicated[0] else 1
            members.append(replace(member, share=replace(member.share, weight=weight), threads=threads))
        return members

    def _expect_able(self, methods: Iterable[str]) -> None:
        for method in methods:
            if reason := METHODS[method].refusal(self.instance):
                able = [
                    "portfolio",
                    *(name for name in NAMES[1:] if not METHODS[name].refusal(self.instance)),
                ]
                raise InputError(
                    f"{printable(self.instance.name)}: {method} {reason}; these can: {', '.join(able)}"
                )

    def _able(self, rows: Iterable[Row]) -> list[Member]:
        members, refusing = [], set()
        for row in rows:
            if METHODS[row.method].refusal(self.instance):
                refusing.add(row.method)
            else:
                stands_in = row.stands_in_for in refusing
                members.append(self._cooperating(replace(row, share=Share()) if stands_in else row))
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

    def _cooperating(self, row: Row) -> Member:
        method = METHODS[row.method]
        member = self._member(row.method, {**method.settings_in_portfolio, **row.settings}, row.share)
        return replace(member, role=method.role_in_portfolio or member.role, speed=row.speed or member.speed)


def _fixed_mix(text: str) -> list[Row]:
    weights = {}
    for part in text.split(",") if text != "auto" else ():
        name, _, weight = (word.strip() for word in part.partition(":"))
        if name not in NAMES[1:]:
            raise InputError(f"setting mix has no member {quoted(name)}; valid: {', '.join(NAMES[1:])}")
        weights[name] = Setting(f"mix for {name}", 1.0, "", least=1e-6).parse(weight or 1)
    return [Row(name, Share(weight, least=1, most=1)) for name, weight in weights.items()]
