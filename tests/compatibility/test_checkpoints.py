"""Stored checkpoints resume with their trials kept, and still refuse a run that they do not fit."""

import contextlib
import csv
import json
import shutil
import sqlite3
import zipfile
from pathlib import Path

import pytest

from .released import V1, lost, read_json, starts_with_columns

FOLDER = V1 / "checkpoints"
SETTINGS = ("--n", 8, "--k", 3, "--jobs", 1, "--json")
FINISHED = read_json(FOLDER / "finished.json")
#: The trials that scaling.checkpoint holds, of four.
STORED = (0, 2)


def resume(cli, *flags, **stored_settings):
    """Resume a copy of the unfinished checkpoint, with some of its stored settings rewritten."""
    Path("hcs-experiments").mkdir()
    copy = shutil.copy(FOLDER / "scaling.checkpoint", "hcs-experiments")
    with contextlib.closing(sqlite3.connect(copy)) as database, database:
        settings = json.loads(database.execute("SELECT json FROM settings").fetchone()[0])
        assert settings.keys() >= stored_settings.keys()
        database.execute("UPDATE settings SET json = ?", [json.dumps(settings | stored_settings)])
    return cli("experiment", "scaling", *SETTINGS, "--trials", 4, *flags)


def rows(path):
    return list(csv.DictReader(Path(path).read_text().splitlines()))


@pytest.mark.parametrize("release", ["0.1.0", "0.0.1"])
def test_an_unfinished_checkpoint_resumes_and_gives_the_same_numbers(cli, release):
    outcome = resume(cli, **{"hcs-hw": release})
    assert outcome.status == 0, outcome.err
    report = outcome.json["experiments"]["scaling"]
    assert (report["trials"], report["resumed"]) == (4, len(STORED))
    tables = rows(FOLDER / "scaling.csv"), rows("hcs-experiments/scaling.csv")
    for trial, (old, new) in enumerate(zip(*tables, strict=True)):
        # A trial that ran again would have another time.
        keys = [key for key in old if trial in STORED or key != "frame_seconds"]
        expected = pytest.approx({key: float(old[key]) for key in keys}, rel=1e-5)
        assert {key: float(new[key]) for key in keys} == expected


@pytest.mark.parametrize("flags", [("--seed", 1), ("--k", 5), ("--trials", 5), ("--size", "full")])
@pytest.mark.parametrize("release", ["0.1.0", "0.0.1"])
def test_other_settings_are_refused(cli, flags, release):
    assert resume(cli, *flags, **{"hcs-hw": release}).refused("scaling.checkpoint")


def test_a_newer_format_is_refused(cli):
    assert resume(cli, format=1000).refused("scaling.checkpoint", "1000")


def test_each_experiment_reports_the_same_from_its_finished_checkpoint(cli):
    with zipfile.ZipFile(FOLDER / "finished.zip") as archive:
        archive.extractall("out")
    old = FINISHED["json"]
    new = cli("experiment", *old["experiments"], *SETTINGS, "--trials", 1, "-o", "out").json
    assert lost(old, new) == []
    for name, before in old["experiments"].items():
        after = new["experiments"][name]
        assert after["resumed"] == after["trials"] == before["trials"], name
        findings = {label: after["findings"][label] for label in before["findings"]}
        assert findings == pytest.approx(before["findings"]), name
        assert all(file in after["files"] and Path(file).is_file() for file in before["files"])
    for file, headings in FINISHED["headings"].items():
        assert starts_with_columns(Path("out", file), headings), file
