import make_glossary


def test_the_manuals_glossary_is_the_reports():
    assert make_glossary.PAGE.read_text(encoding="utf-8") == make_glossary.page(), (
        "Run tests/make_glossary.py."
    )
