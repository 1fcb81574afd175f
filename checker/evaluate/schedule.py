"""Runs each rule and each provider once, when it is first needed."""

import datetime
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from functools import partial

from overbound.core import (
    MOST_INTEGRITY_RISK,
    Finding,
    InputError,
    NotShown,
    Parameters,
    Product,
    Rule,
    finding_name,
    in_part,
    weakest_basis,
)
from overbound.core.contract.evidence import SetAside, collect_set_asides
from overbound.core.contract.products import Provider
from overbound.core.drawing import format_number
from overbound.evaluate.consistency import Comparison, compare_facts, doubts_about
from overbound.evaluate.context import Delivery, Progress, RunContext
from overbound.evaluate.outcome import Outcome, no_table, raised, run_rule
from overbound.evaluate.waivers import apply_waivers
from overbound.evaluate.workers.dispatch import Workers
from overbound.load.case import Case, Member
from overbound.record.model import DeviationEntry


def asked_for(member: Member) -> list[Rule]:
    """Its rules, less the optional ones that it does not declare."""

    def asked(rule: Rule) -> bool:
        parameters = member.parameters.get(rule.family)
        if rule.id not in member.optional or rule.declared is None or parameters is None:
            return True
        return bool(rule.declared(parameters))

    return list(filter(asked, member.rules))


class Schedule:
    """``selected`` holds each member's rules. Others run, unreported, if a product needs them."""

    def __init__(
        self,
        case: Case,
        selected: Mapping[str, list[Rule]],
        workers: Workers,
        date: datetime.date,
        progress: Progress | None,
    ) -> None:
        self._case, self._selected, self._date = case, selected, date
        self._outcomes: dict[tuple[str, str], Outcome] = {}
        self._under_way: list[str] = []
        self.deliveries: dict[str, Delivery] = {}
        self.providers: dict[str, Provider] = {}
        self._runs = {
            part: RunContext(self._tables(part), workers, progress, partial(self._deliver, part))
            for part in case.members
        }

    @property
    def set_aside(self) -> list[SetAside]:
        return [entry for run in self._runs.values() for entry in run.set_aside]

    def judged(self, part: str, before: float = float("inf")) -> tuple[list[Outcome], list[Comparison]]:
        """A member's outcomes up to some lateness, in the rulesets' order, and the facts compared."""
        rules = [rule for rule in self._selected[part] if rule.late < before]
        for rule in sorted(rules, key=lambda rule: rule.late):
            self._outcome(part, rule)
        outcomes = [self._outcomes[part, rule.id] for rule in rules]
        facts = compare_facts(self._case, part, outcomes, self._outcomes.values())
        return [outcome.in_doubt(doubts_about(outcome, facts)) for outcome in outcomes], facts

    def _tables(self, part: str) -> dict[str, Parameters]:
        members = [] if part else self._case.members.values()
        below = {in_part(m.part, name): table for m in members for name, table in m.parameters.items()}
        return below | self._case.members[part].parameters

    def _outcome(self, part: str, rule: Rule) -> Outcome:
        if (part, rule.id) not in self._outcomes:
            name, parameters = in_part(part, rule.id), self._case.members[part].parameters.get(rule.family)
            with self._working_on(f"the rule {name}"):
                run = self._runs[part].for_rule(name, self._earlier(part, rule))
                outcome = self._outcomes[part, rule.id] = run_rule(rule, parameters, run, part)
                outcome.deviations += _absurd_allocations(outcome)
        return self._outcomes[part, rule.id]

    def _earlier(self, part: str, rule: Rule) -> dict[str, tuple[Finding, ...]]:
        """A late rule at the top also sees every finding of the parts."""
        parts = [name for name in self._case.members if name] if rule.late > 0 and not part else []
        found = {in_part(name, o.rule.id): self._as_waived(o) for name in parts for o in self.judged(name)[0]}
        if any(other.late < rule.late for other in self._selected[part]):
            found |= {
                outcome.rule.id: self._as_waived(outcome) for outcome in self.judged(part, rule.late)[0]
            }
        return found

    def _as_waived(self, outcome: Outcome) -> tuple[Finding, ...]:
        entries = apply_waivers(outcome.entries, self._case.waivers, self._date)[0]
        pairs = zip(outcome.findings, entries, strict=True)
        return tuple(replace(finding, waived=True) if entry.waived else finding for finding, entry in pairs)

    @contextmanager
    def _working_on(self, name: str) -> Iterator[None]:
        # The loader cannot see a cycle that passes through the findings which a late rule reads.
        if name in self._under_way:
            cycle = [*self._under_way[self._under_way.index(name) :], name]
            raise InputError(f"Products make a cycle, each taking the next: {' → '.join(cycle)}.")
        self._under_way.append(name)
        try:
            yield
        finally:
            self._under_way.pop()

    def _deliver(self, consumer: str, source: str) -> Delivery:
        named, _, id = source.rpartition("/")
        part = named or consumer
        name, member = in_part(part, id), self._case.members.get(part)
        provider = member and (
            member.providers.get(id) or self._case.members[consumer].unanswered.get(source)
        )
        if not (member and provider):
            reason = f"No key that is in use names {source}. A family takes a product through a From field."
            return Delivery(name, reason=reason, broke=True)
        if name not in self.deliveries:
            with self._working_on(name):
                self.deliveries[name], self.providers[name] = self._provide(member, provider), provider
        return self.deliveries[name]

    def _provide(self, member: Member, provider: Provider) -> Delivery:
        name = in_part(member.part, provider.id)
        run, broke = self._runs[member.part].for_rule(name, {}), ""
        delivery = Delivery(name, member.part)
        try:
            delivery = replace(delivery, product=self._product(member, provider, run))
        except NotShown as lack:
            delivery = replace(delivery, reason=f"{name} is not available. {lack}")
        except (InputError, KeyboardInterrupt):
            raise
        except _Broken as error:
            broke = f"The product {name} {error}"
        except BaseException as error:
            broke = f"The product {name} {raised(error)}"
        if broke := next((taken.reason for taken in run.taken.values() if taken.broke), broke):
            delivery = Delivery(name, member.part, reason=broke, broke=True)
        return replace(delivery, upstream=tuple(run.taken.values()))

    def _product(self, member: Member, provider: Provider, run: RunContext) -> Product:
        asked = {rule.id: rule for rule in asked_for(member)} if provider.shown_by else {}
        findings: list[Finding] = []
        for id in provider.shown_by:
            if id not in asked:
                raise NotShown(
                    f"It rests on {id}, which was not judged. Require it, and declare what it needs."
                )
            outcome = self._outcome(member.part, asked[id])
            run.taken.update({delivery.name: delivery for delivery in outcome.taken})
            verdicts = {finding.verdict for finding in outcome.findings} - {"not_applicable"}
            if "error" in verdicts:
                raise _Broken(f"rests on {id}, which broke.")
            if verdicts != {"pass"}:
                raise NotShown(f"It rests on {id}, which does not pass.")
            findings += outcome.findings
        if (parameters := member.parameters.get(provider.family)) is None:
            raise NotShown(no_table(provider.family, provider.family))
        with collect_set_asides() as set_aside:
            try:
                product = provider.function(parameters, run)
            finally:
                run.set_aside.extend(set_aside)
        if not isinstance(product, provider.kind):
            raise _Broken(
                f"is a {type(product).__name__}, where its provider declares {provider.kind.__name__}."
            )
        return replace(
            product, basis=weakest_basis([product.basis, *(finding.basis for finding in findings)])
        )


def _absurd_allocations(outcome: Outcome) -> Iterator[DeviationEntry]:
    """Whichever family spends it, and whatever its keys declare."""
    for finding in outcome.findings:
        if finding.risk and (allocation := finding.risk.allocation or 0) > MOST_INTEGRITY_RISK:
            name = finding_name(outcome.rule.id, finding.subject)
            text = (
                f"{name} is allocated a risk of {format_number(allocation)} {finding.risk.exposure}. "
                f"No operation allows more than {format_number(MOST_INTEGRITY_RISK)} in all."
            )
            yield DeviationEntry(kind="implausible", subject=name, text=text)


class _Broken(Exception):
    """The rest of a sentence that starts with the product's name."""
