import sys

import numpy as np
import pytest
from linked import Linked
from nominal_almanacs import gps
from scipy.special import ndtri

import overbound

BOTH = 'rulesets=["sink.toml", "giver.toml"]'
SHOWN = 'sink.tests={from="giver.shown"}'


@pytest.fixture
def linked(tmp_path):
    return Linked(tmp_path)


def verdicts(record):
    return [finding.verdict for finding in record.findings if finding.rule.startswith("sink")]


def test_a_table_that_only_provides_needs_no_rule_and_is_computed_once(linked):
    linked.check()
    (calls,) = (
        module.CALLS for name, module in sys.modules.items() if "local" in name and hasattr(module, "CALLS")
    )
    calls.clear()
    record = linked.check()
    assert ([finding.value for finding in record.findings], len(calls)) == ([4, 4], 1)
    assert [(p.name, p.status, p.consumers) for p in record.products] == [
        ("giver.tests", "provided", ["sink.first", "sink.second"])
    ]


def test_a_products_basis_deviations_and_assumptions_reach_every_finding_that_rests_on_it(linked):
    record = linked.check('giver.basis="grid"', "giver.eased=true", strict=True)
    assert [finding.basis for finding in record.findings] == ["grid", "grid"]
    assert ([deviation.subject for deviation in record.deviations], record.exit_code) == (["giver.eased"], 3)
    assert [[note.text for note in rule.notes] for rule in record.rules] == [["Assumed."]] * 2


@pytest.mark.parametrize(("error_m", "verdict"), [(4, "inconclusive"), (11, "fail")])
def test_a_products_gap_stops_a_pass_and_leaves_a_failure(linked, error_m, verdict):
    record = linked.check('giver.gaps=["Half is missing."]', f"giver.error_m={error_m}")
    assert verdicts(record) == [verdict] * 2
    assert all("Half is missing." in finding.incomplete for finding in record.findings)


def test_a_provider_without_evidence_or_without_its_table_leaves_its_consumers_inconclusive(linked):
    assert "Add a log." in linked.check('giver.does="lack"').finding("sink.second").reason
    linked.change('unset = ["giver"]')
    record = linked.check()
    assert verdicts(record) == ["inconclusive"] * 2 and "no [giver] table" in record.findings[0].reason


@pytest.mark.parametrize(("does", "says"), [("raise", "ZeroDivisionError"), ("other", "declares RangeTests")])
def test_a_provider_that_breaks_makes_errors_even_of_consumers_that_catch_it(linked, does, says):
    record = linked.check(f'giver.does="{does}"', "sink.swallows=true")
    assert verdicts(record) == ["error"] * 2 and says in record.findings[1].reason


def test_a_product_that_a_rule_must_show_exists_only_if_that_rule_passes(linked):
    assert linked.check(BOTH, SHOWN).finding("sink.first").basis == "observed"
    assert verdicts(linked.check(BOTH, SHOWN, "giver.error_m=6")) == ["inconclusive"] * 2
    assert verdicts(linked.check(BOTH, SHOWN, "giver.error_m=6", only=["sink"])) == ["inconclusive"] * 2


@pytest.mark.parametrize(
    ("override", "says"),
    [
        ('sink.tests={from="giver.bare"}', "sink.tests: giver.bare is a product of the type Product, and"),
        ('sink.tests={from="giver.test"}', "Did you mean giver.tests?"),
        ('sink.tests={from="absent.tests"}', "needs the family absent"),
        ('sink.tests={from="a/giver.tests"}', "there is no part a"),
        ('sink.tests={from="giver.tests", scale=2}', "and nothing else"),
        ('giver.error_m={from="giver.tests"}', "this key takes no product"),
        (SHOWN, "rests on the rule giver.small"),
        ('giver.upstream={from="giver.tests"}', "cycle, each taking the next: giver.tests → giver.tests"),
        ("sink.tests=[{error_m=1}]", "giver: no required rule uses this table"),
    ],
)
def test_wiring_that_cannot_work_is_refused_with_its_cause(linked, override, says):
    assert says in linked.refusal(override)


def test_a_bad_row_beside_a_product_gets_one_complaint(linked):
    complaint = "--set: sink.tests[0].error_m: this is required, and is missing."
    assert linked.refusal(BOTH, "sink.tests=[{}]") == complaint


def two_parts(linked):
    linked.write("part.toml", 'format = 1\ntitle = "P"\nrulesets = ["giver.toml"]\ngiver.error_m = 3')
    linked.write(
        "case.toml",
        """
        format = 1
        title = "Top"
        rulesets = ["sink.toml"]
        parts = { a = "part.toml", b = "part.toml" }
        sink.tests = { from = "a/giver.tests" }
        """,
    )


def test_what_a_product_took_from_another_part_reaches_its_consumers_too(linked):
    two_parts(linked)
    upstream = 'parts.a.giver.upstream={from="b/giver.tests"}'
    record = linked.check(
        upstream, "parts.b.giver.error_m=2", 'parts.b.giver.gaps=["Thin."]', "parts.b.giver.eased=true"
    )
    finding = record.finding("sink.first")
    assert (finding.value, finding.verdict, finding.incomplete) == (
        2,
        "inconclusive",
        "b/giver.tests: Thin.",
    )
    assert [deviation.subject for deviation in record.deviations] == ["parts.b.giver.eased"]
    assert "a/giver.tests → b/giver.tests" in linked.refusal(
        upstream, 'parts.b.giver.upstream={from="a/giver.tests"}'
    )


def test_a_product_of_a_part_brings_what_its_family_covers_and_other_parts_do_not(linked):
    two_parts(linked)
    assert linked.check("sink.satellites=9", "parts.b.giver.satellites=8").verdict == "pass"
    record = linked.check("sink.satellites=9", "parts.a.giver.satellites=8")
    assert (
        record.finding("system.consistency", "sink.satellites, parts.a.giver.satellites").verdict
        == "inconclusive"
    )


@pytest.fixture
def monitored(tmp_path, monkeypatch):
    """A record of Gaussian errors, and an availability that takes its alphas from it."""
    monkeypatch.chdir(tmp_path)
    count = 3000
    times = np.datetime64("2024-01-01") + np.arange(count) * np.timedelta64(900, "s")
    errors_m = 1.2 * np.random.default_rng(1).permutation(ndtri((np.arange(count) + 0.5) / count))
    rows = (f"{time},G01,{error_m:.4f},2.4" for time, error_m in zip(times, errors_m, strict=True))
    (tmp_path / "errors.csv").write_text("\n".join(["time,satellite,error_m,ura_m", *rows]))
    (tmp_path / "gps.yuma").write_text(gps())
    (tmp_path / "bound.toml").write_text(
        'format = 1\nid = "bound"\nsource = "Synthetic"\nrules = ["sis.overbound"]'
    )

    def check(row, **overrides):
        region = {"latitude_range_deg": [45, 45], "longitude_range_deg": [5, 5], "operation": "NPA"}
        case = {
            "title": "Monitored",
            "rulesets": ["bound.toml", "service-availability"],
            "sis": {"errors": "errors.csv", "alpha1": 1.33, "alpha2": 0.9, "alpha3_m": 0} | overrides,
            "availability": {
                "almanacs": "gps.yuma",
                "model": "bias",
                "constellations": [{"ura_m": 2.4} | row],
                **region,
            },
        }
        return overbound.check(case)

    return check


def test_availability_takes_the_alphas_that_monitoring_has_shown(monitored):
    taken = monitored({"alphas": {"from": "sis.alphas"}}).finding("availability.service")
    typed = monitored({"alpha1": 1.33, "alpha2": 0.9, "alpha3_m": 0}).finding("availability.service")
    assert (taken.verdict, taken.basis, taken.measures) == ("pass", "observed", typed.measures)
    assert typed.verdict == "pass" and typed.measures


@pytest.mark.parametrize(
    ("row", "sis", "says"),
    [
        (
            {"alphas": {"from": "sis.alphas"}},
            {"alpha1": 0.1, "alpha2": 0},
            "sis.overbound, which does not pass",
        ),
        ({"alphas": {"from": "sis.alphas"}, "system": "E"}, {}, "holds for the constellation G"),
        ({"alphas": {"from": "sis.alphas"}}, {"overbound": {"excess_mass": 0.01}}, "excess_mass"),
        (
            {"alpha1": 1.0, "alpha2": 0.9, "alpha3_m": 0},
            {},
            "constellations[0].alpha1 needs 1 URA, and sis.alpha1",
        ),
        ({"alpha1": 1.33, "alpha2": 0, "alpha3_m": 0}, {}, "sis.alpha2 covers 0.9 URA"),
    ],
)
def test_availability_cannot_count_on_alphas_that_were_not_shown(monitored, row, sis, says):
    finding = monitored(row, **sis).finding("availability.service")
    assert finding.verdict == "inconclusive" and says in finding.reason
