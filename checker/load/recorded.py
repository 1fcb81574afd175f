"""Loads a case again from the files that its record lists."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import replace

from overbound.core import Evidence, InputError
from overbound.record.model import Record


class RecordedFiles:
    """Answers the loader from a record's manifest, which says what files each place in the case named."""

    def __init__(self, record: Record, by_hash: Mapping[str, Evidence]) -> None:
        named = {file.name: replace(by_hash[file.sha256], name=file.name) for file in record.files}
        if record.case not in named:
            raise InputError(f"the manifest does not list the case, {record.case}.")
        self.case = named[record.case]
        self._by_place: defaultdict[str, list[Evidence]] = defaultdict(list)
        for file in sorted(record.files, key=lambda file: file.name):
            for place in file.named_by:
                self._by_place[place].append(named[file.name])

    def find(self, pattern: str, beside: str, place: str) -> list[Evidence]:
        if place not in self._by_place:
            raise InputError(f"{place}: the manifest lists no file for {pattern!r}.")
        return list(self._by_place[place])
