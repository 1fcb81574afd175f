import pytest

from overbound.record import model


@pytest.mark.parametrize("count", [0, 1, 2, 3])
def test_a_record_written_in_batches_is_the_record_written_whole(project, monkeypatch, count):
    monkeypatch.setattr(model, "_FINDINGS_AT_ONCE", 2)
    record = project.check('title="\\n \\"findings\\": [ Жук"')
    record = record.model_copy(update={"findings": record.findings[:count]})
    assert record.to_json() == record.model_dump_json(indent=1) + "\n"
