"""The manual's glossary, from the terms that reports use. Run it to rewrite the page."""

from overbound.load.plugins import Catalog
from overbound.record.terms import TERMS
from support import ROOT

PAGE = ROOT / "docs/reference/glossary.md"
_OPENING = """# Glossary

Each report ends with those of these terms that its pages use, in the same words. A term with a family
beside it belongs to the reports of that family of rules. A plugin adds its own with
`Family(glossary={...})`.

| Term | Meaning | Family |
|---|---|---|
"""


def page():
    catalog, owners = Catalog(), {entry: [] for entry in TERMS.items()}
    for name in sorted(path.parent.name for path in ROOT.glob("plugins/*/__init__.py")):
        for term, meaning in catalog.family(name).glossary.items():
            if TERMS.get(term) != meaning:
                owners.setdefault((term, meaning), []).append(f"`{name}`")
    return _OPENING + "".join(
        f"| {term} | {meaning.replace('|', '&#124;')} | {', '.join(owners[term, meaning])} |\n"
        for term, meaning in sorted(owners, key=lambda entry: entry[0].casefold())
    )


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8")
