from overbound.record import wording
from overbound.record.model import FindingEntry


def test_a_risk_far_below_its_limit_never_shows_the_whole_margin():
    def margin(value):
        finding = FindingEntry(rule="a.b", verdict="pass", value=value, comparison="<=", limit=1e-9)
        return wording.margin_text(finding.margin)

    assert [margin(1e-14), margin(1e-40), margin(0)] == ["> 99.9%", "> 99.9%", "+100%"]


def test_a_tree_allocated_in_full_is_not_the_worst_finding_of_a_pass(project):
    project.script("yield Finding.at_most(9e-8, 1e-7, basis='bound', risk=Risk(9e-8, 1e-7, 'per hour'))")
    project.add('[budget]\ntop.per_hour = 1e-7\nleaves = [{ rule = "toy.scripted", under = "per_hour" }]')
    rulesets = 'rulesets=["rules.toml", "risk-budget"]'
    assert "apart from the risk budget's sums, is in toy.scripted" in wording.worst_sentence(
        project.check(rulesets)
    )
    over = project.check(rulesets, "budget.top.per_hour=9.5e-8")
    assert wording.worst_sentence(over).startswith("budget.allocated (per_hour) fails")


def test_inputs_that_differ_never_look_alike():
    assert [wording.input_text(v) for v in (0.3, 0.1 + 0.2, 2.25e-8)] == [
        "0.3",
        "0.30000000000000004",
        "2.25 × 10⁻⁸",
    ]
