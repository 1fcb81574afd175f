import datetime
from typing import Annotated

import pytest
from toy import Project

import overbound
from overbound.core import Parameters, Row, Scope
from overbound.load.disk import load_from_disk
from overbound.load.plugins import Catalog
from overbound.load.scopes import claims_less
from overbound.testing import undeclared_keys
from support import STARTERS

DAY = datetime.date(2030, 1, 1)
KEYS = """
    prior: Annotated[Probability, Describes(least=1e-9, why="Faults happen.")] = 1e-5
    method: Annotated[str, EasedBy("printed", why="It understates the risk.")] = "sound"
    hours: Annotated[float, LowerLimit] = 24
    band_deg: Annotated[tuple[float, float], Scope("span", whole=(5, 90))] = (5, 90)
    region_deg: Annotated[tuple[float, float], Scope("span")] = (0, 10)
    period: Period | None = None
    threats: Annotated[tuple[Threat, ...], Scope("items")] = ()
    allocations:"""
THREAT = """
from overbound.core.products import Period

class Threat(Row):
    name: Annotated[str, Inert]
    prior: Annotated[Probability, Describes(least=1e-9)] = 1e-5

class Toy("""
OWN = 'format = 1\nid = "own"\nsource = "Our own"\n'


@pytest.fixture
def marked(tmp_path):
    project = Project(tmp_path)
    text = project.plugin.read_text().replace("\n    allocations:", KEYS).replace("\nclass Toy(", THREAT)
    project.plugin.write_text(text)
    return project


def eased(record):
    return [(deviation.kind, deviation.subject) for deviation in record.deviations]


@pytest.mark.parametrize(
    ("override", "kind"),
    [
        ("toy.prior=0", "implausible"),
        ("toy.prior=1e-300", "implausible"),
        ("toy.prior=1e-9", None),
        ('toy.method="printed"', "option"),
        ("toy.hours=23", "limit"),
        ("toy.hours=25", None),
        ("toy.band_deg=[6, 90]", "scope"),
        ("toy.band_deg=[0, 90]", None),
    ],
)
def test_each_kind_of_key_makes_its_own_deviation(marked, override, kind):
    record = marked.check(override, strict=True)
    assert (eased(record), record.exit_code) == (([(kind, override.split("=")[0])], 3) if kind else ([], 0))


@pytest.mark.parametrize(("rows", "subject"), [(1, "toy.threats[1].prior"), (40, "toy.threats.*.prior")])
def test_a_row_in_a_file_counts_like_one_in_the_case(marked, rows, subject):
    marked.write("threats.csv", "name,prior\nreal,1e-5\n" + "".join(f"t{row},0\n" for row in range(rows)))
    assert eased(marked.check('toy.threats="threats.csv"')) == [("implausible", subject)]


@pytest.mark.parametrize(("allocation", "deviations"), [(2e-7, 0), (2.1e-7, 1)])
def test_no_family_may_be_allocated_more_than_any_operation_allows(project, allocation, deviations):
    project.script(
        f"yield Finding.at_most(0, {allocation}, basis='bound', risk=Risk(0, {allocation}, 'per hour'))"
    )
    assert len(project.check().deviations) == deviations


@pytest.mark.parametrize(
    ("text", "subjects"),
    [
        ('extends = "gps-sis-daily"\nsis.rms.limit_ura = 1000', ["sis.rms.limit_ura"]),
        ('extends = "gps-sis-daily"\nsis.rms.limit_ura = 0.99', []),
        ('extends = "gps-sis-daily"\nunset = ["sis.rms"]', ["sis.rms.window_s", "sis.rms.limit_ura"]),
        ('rules = ["sis.rms"]\nsis.rms = { window_s = 86400, limit_ura = 1000 }', ["sis.rms.limit_ura"]),
        ('rules = ["sis.rms"]\nsis.rms = { window_s = 86400, limit_ura = 0.5 }', []),
        (
            'rules = ["sis.coverage"]\nsis.coverage.max_unobserved_share = 1',
            ["sis.coverage.max_unobserved_share"],
        ),
    ],
)
def test_an_applicants_ruleset_that_loosens_a_bundled_one_is_a_deviation(project, text, subjects):
    ruleset = project.write("own.toml", OWN + text)
    record = overbound.check(STARTERS / "sis" / "sis-errors.toml", overrides={"rulesets": [ruleset]})
    assert set(subjects) <= {subject for _, subject in eased(record)} and bool(record.deviations) == bool(
        subjects
    )


def test_so_is_one_that_loosens_an_authoritys_file(project):
    project.write("own.toml", OWN + 'extends = "rules.toml"\ntoy.max_m = 20')
    assert eased(project.check('rulesets=["own.toml"]')) == [("limit", "toy.max_m")]


@pytest.mark.parametrize(
    ("before", "after", "back"),
    [
        ("toy.region_deg=[0, 10]", "toy.region_deg=[1, 20]", True),
        ("toy.region_deg=[0, 10]", "toy.region_deg=[0, 20]", False),
        ("toy.value_m=4", "toy.period={start=2024-01-01, end=2024-02-01}", True),
        ("toy.period={start=2024-01-01, end=2024-02-01}", "toy.value_m=4", False),
        (
            "toy.period={start=2024-01-01, end=2024-04-01}",
            "toy.period={start=2024-01-01, end=2024-02-01}",
            True,
        ),
        ('toy.threats=[{name="a"}, {name="b"}]', 'toy.threats=[{name="b"}]', True),
        ('toy.threats=[{name="b"}]', 'toy.threats=[{name="a"}, {name="b"}]', False),
        ('gnss.operation="LPV-200"', 'gnss.operation="LPV"', True),
        ('gnss.operation="LPV"', 'gnss.operation="CAT I"', False),
    ],
)
def test_claiming_less_is_a_step_back(marked, before, after, back):
    assert bool(overbound.diff(marked.check(before), marked.check(after)).steps_back) == back


@pytest.mark.parametrize(
    ("new", "old", "less"),
    [([170, -170], [175, -175], False), ([175, -175], [170, -170], True), ([-170, 170], [170, -170], True)],
)
def test_a_span_of_longitudes_may_cross_the_180th_meridian(new, old, less):
    assert claims_less("span", new, old) == less


@pytest.mark.parametrize(
    ("expires", "up_to", "status", "deviations"),
    [
        ("2032-12-31", 110, "valid", 1),
        ("2034-01-01", 110, "valid", 2),
        ("2031-01-01", 111, "valid", 2),
        ("9999-12-31", 12, "unbounded", 0),
        ("2031-01-01", 1e300, "unbounded", 0),
    ],
)
def test_a_waiver_needs_a_real_bound_and_a_real_end(project, expires, up_to, status, deviations):
    waiver = f'waivers=[{{rule="toy.value", reason="r", approver="a", expires={expires}, up_to={up_to}}}]'
    record = project.check("toy.value_m=11", waiver, date=DAY)
    assert (record.waivers[0].status, len(record.deviations)) == (status, deviations)


@pytest.mark.parametrize(("up_to", "deviations"), [(0.9, 1), (0.7, 2)])
def test_a_waiver_of_an_availability_is_measured_by_the_outage(project, up_to, deviations):
    project.script("yield Finding.at_least(0.98, 0.99, basis='grid', whole=1)")
    waiver = f'waivers=[{{rule="toy.scripted", reason="r", approver="a", expires=2031-01-01, up_to={up_to}}}]'
    assert len(project.check(waiver, date=DAY).deviations) == deviations


@pytest.mark.parametrize(
    ("starter", "key"),
    [
        ("availability/lpv-availability", "availability.val_m"),
        ("sbas/sbas-service", "sbas.hal_m"),
        ("position/site-log", "position.hal_m"),
    ],
)
def test_naming_no_operation_frees_no_alert_limit(tmp_path, starter, key):
    family, case = key.split(".")[0], tmp_path / "case.toml"
    lines = [
        f"extends = '{STARTERS / starter}.toml'",
        f"unset = ['{family}.operation']" * (family == "availability"),
    ]
    limits = {f"{family}.val_m": 35, f"{family}.hal_m": 40, key: 5000}
    case.write_text("\n".join(["format = 1", *lines]))
    assert key in [d.subject for d in load_from_disk(case, Catalog(), limits).top.deviations]


def test_a_key_with_no_kind_is_found_at_any_depth():
    class Step(Row):
        size_m: float

    class Table(Parameters):
        plain: tuple[float, ...] = ()
        steps: dict[str, tuple[Step, ...]] = {}  # noqa: RUF012
        marked: Annotated[tuple[Step, ...], Scope("items")] = ()

    assert undeclared_keys(Table) == ["plain", "steps.*.size_m"]


def test_a_folder_of_evidence_includes_its_subfolders_and_names_in_any_encoding(project):
    project.write("logs/day.csv", "error_m\n1\n")
    project.write("logs/late/j\udcf6urnal.csv", "error_m\n11\n")
    (project.folder / "logs" / "late" / "loop").symlink_to(project.folder / "logs")
    for pattern in ("logs", "logs/*"):
        assert (
            project.check(f'toy.logs="{pattern}"').finding("toy.logs", "logs/late/j%F6urnal.csv").verdict
            == "fail"
        )
