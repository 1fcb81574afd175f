import os
import subprocess
import sys
from functools import partial
from importlib import import_module

import numpy as np
import pytest
from worker_projects import TaskProject

from overbound.core import Evidence, InputError
from overbound.evaluate.workers import cache, keys
from overbound.evaluate.workers.dispatch import Workers
from overbound.testing import evidence

KEYS = [f"{index:064x}" for index in range(10)]


@pytest.fixture
def project(tmp_path, monkeypatch):
    monkeypatch.setenv("OVERBOUND_CACHE", str(tmp_path / "cache"))
    return TaskProject(tmp_path)


def mapped(project, items, *, jobs=1, allowed=True, asked=True):
    with Workers(jobs, cache=allowed) as workers:
        return list(workers.map(partial(project.module.note, project.folder), items, asked))


def days(count):
    return [evidence(str(day), f"{day}.log") for day in range(count)]


def entries(project):
    return sorted((project.folder / "cache" / "tasks").iterdir())


@pytest.mark.parametrize("jobs", [1, 2])
def test_adding_a_day_costs_a_day_and_set_asides_are_kept(project, jobs):
    first = mapped(project, days(4), jobs=jobs)
    second = mapped(project, days(5), jobs=jobs)
    assert project.calls() == 5
    assert second[:4] == first
    assert [(entry.file, entry.line, entry.count) for entry in second[0][1]] == [("0.log", 3, 2)]


@pytest.mark.parametrize("off", [{"allowed": False}, {"asked": False}])
def test_with_the_cache_off_nothing_is_read_or_written(project, off):
    mapped(project, days(1))
    mapped(project, days(2), **off)
    assert (project.calls(), len(entries(project))) == (3, 1)


def test_a_key_depends_on_every_argument_and_not_on_where_a_file_is(tmp_path):
    items = [1, 1.0, True, "1", (1,), [1], {1}, frozenset({1}), 0.0, -0.0, np.zeros(2), np.zeros((2, 1))]
    items += [np.zeros(2, int), evidence("1", "a"), evidence("2", "a"), evidence("1", "b"), ("evidence", "a")]
    functions = [abs, round, partial(round, ndigits=1), partial(round, ndigits=2)]
    assert len({keys.Keys(f).of(item) for f in functions for item in items} - {None}) == 4 * len(items)
    (tmp_path / "a").write_text("1")
    assert keys.Keys(abs).of(Evidence.from_path(tmp_path / "a")) == keys.Keys(abs).of(evidence("1", "a"))


def test_a_key_is_the_same_in_every_process():
    script = """
from overbound.evaluate.workers.keys import Keys
from overbound.plugins.availability.parameters import Outage
print(Keys(abs).of((Outage(satellite=1, start_s=2, end_s=3), set("abcdef"))))
"""
    first, second = (
        subprocess.check_output([sys.executable, "-c", script], env=os.environ | {"PYTHONHASHSEED": seed})
        for seed in "12"
    )
    assert len(first.strip()) == 64
    assert first == second


def test_a_lambda_or_a_cycle_has_no_key():
    cycle = []
    cycle.append(cycle)
    assert keys.Keys(lambda item: item).of(1) is keys.Keys(abs).of(cycle) is None


def test_a_changed_plugin_or_library_computes_afresh(project, monkeypatch):
    mapped(project, [1])
    project.plugin.write_text(project.plugin.read_text() + "# edited")
    mapped(project, [1])
    monkeypatch.setattr(keys, "_environment", lambda: ("numpy-99.dist-info",))
    mapped(project, [1])
    assert project.calls() == 3


def test_an_edit_to_a_module_that_the_task_imports_computes_afresh(project):
    (project.folder / "outer.py").write_text("from inner import gain\ndef task(x): return gain(x)")
    script = """
import outer
from overbound.evaluate.workers import Workers
with Workers(1) as workers:
    print(next(workers.map(outer.task, [1], True))[0])
"""
    for gain in (2, 30):
        (project.folder / "inner.py").write_text(f"def gain(x): return {gain} * x")
        assert int(subprocess.check_output([sys.executable, "-c", script], cwd=project.folder)) == gain
    assert len(entries(project)) == 2


def test_code_that_was_edited_under_a_running_process_is_not_cached(tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(tmp_path)
    (tmp_path / "edited_while_running.py").write_text("def task(x): return x")
    task = import_module("edited_while_running").task
    assert keys.Keys(task).of(1)
    (tmp_path / "edited_while_running.py").write_text("def task(x): return -x")
    assert keys.Keys(task).of(1) is None


@pytest.mark.parametrize("damage", ["emptied", "cut", "flipped", "swapped"])
def test_a_damaged_entry_is_computed_again_and_mended(project, damage):
    sound = mapped(project, days(2))
    victim, other = entries(project)
    stored = victim.read_bytes()
    flipped = stored.replace(b"comment", b"commend")
    victim.write_bytes(
        {"emptied": b"", "cut": stored[:-1], "flipped": flipped, "swapped": other.read_bytes()}[damage]
    )
    assert mapped(project, days(2)) == mapped(project, days(2)) == sound
    assert project.calls() == 3


def test_a_task_that_failed_is_not_kept(project):
    for _ in range(2):
        with pytest.raises(ValueError, match="could not convert"):
            mapped(project, [evidence("text")])
    assert project.calls() == 2


def test_a_cache_that_cannot_be_written_is_no_error(project):
    (project.folder / "cache").write_text("A file is in the way.")
    assert mapped(project, [7]) == [(7, [])]


def test_a_full_cache_drops_what_was_used_longest_ago_and_only_its_own_files(tmp_path):
    store = cache.Cache(tmp_path, limit_bytes=450)
    for age, key in enumerate(KEYS[:4]):
        store.put(key, bytes(68))
        os.utime(tmp_path / "tasks" / key, (age, age))
    (tmp_path / "tasks" / "notes.txt").write_bytes(bytes(999))
    store.get(KEYS[0])
    store.put(KEYS[4], bytes(68))
    store.put(KEYS[5], bytes(500))
    assert [store.get(key) is not None for key in KEYS[:6]] == [True, False, True, True, True, False]
    assert (tmp_path / "tasks" / "notes.txt").exists()


@pytest.mark.skipif(not hasattr(os, "getuid"), reason="files have no user id here")
def test_another_users_entry_is_not_loaded(tmp_path, monkeypatch):
    store = cache.Cache(tmp_path, 1e6)
    store.put(KEYS[0], b"mine")
    assert store.get(KEYS[0]) == b"mine"
    monkeypatch.setattr(os, "getuid", lambda: 54321)
    assert store.get(KEYS[0]) is None


def test_the_folder_is_the_users_own_unless_one_is_named(tmp_path, monkeypatch):
    monkeypatch.delenv("OVERBOUND_CACHE")
    for variable in ("XDG_CACHE_HOME", "LOCALAPPDATA"):
        monkeypatch.setenv(variable, str(tmp_path))
    assert cache.cache_folder() == tmp_path / "overbound"


@pytest.mark.parametrize("written", ["5 GB", "-1", "nan"])
def test_a_size_limit_that_is_no_number_of_megabytes_is_refused(monkeypatch, written):
    monkeypatch.setenv("OVERBOUND_CACHE_MB", written)
    with pytest.raises(InputError, match="OVERBOUND_CACHE_MB"):
        cache.cache_limit_bytes()
