import pytest

from overbound.load.gnss import Gnss
from overbound.load.plugins import Catalog
from overbound.testing import undeclared_keys
from support import ROOT


@pytest.mark.parametrize("name", sorted(path.parent.name for path in ROOT.glob("plugins/*/__init__.py")))
def test_every_key_of_a_built_in_family_declares_its_kind(name):
    assert undeclared_keys(Catalog().family(name).parameters) == []


def test_every_key_of_the_systems_description_declares_its_kind():
    assert undeclared_keys(Gnss) == []
