"""Generating loses nothing that it did not write."""

import shutil

import pytest

from hcs_hw.errors import InputError
from hcs_hw.flows import generating

from .packages import contents, files_of, install, write_folder

pytestmark = pytest.mark.slow
EVERY_KIND = ["rtl/hcs_top.v", "tb/run.sh", "sw/hcs.h", "config/hcs.toml", "manifest.json"]


@pytest.fixture
def generate(cli, monkeypatch):
    """`hcs-hw generate -o ip`, with a package that is ready."""

    def run(name, *flags):
        monkeypatch.setattr(generating, "package_files", lambda *_: files_of(name))
        return cli("generate", "-o", "ip", *flags)

    return run


def put(path, text):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(text)


def test_a_new_design_replaces_the_old_and_leaves_other_files(generate, tmp_path):
    folder = install("extras", tmp_path / "ip")
    put(folder / "rtl/mine.v", "mine")
    assert generate("integrator").status == 0
    assert contents(folder) == {**files_of("integrator"), "rtl/mine.v": b"mine"}


@pytest.mark.parametrize("name", EVERY_KIND)
def test_a_users_file_with_one_of_our_names_is_refused(generate, tmp_path, name):
    put(tmp_path / "ip" / name, '{"mine": 1}')
    assert generate("minimum").refused(name, "--backup")
    assert contents(tmp_path / "ip") == {name: b'{"mine": 1}'}


@pytest.mark.parametrize("name", EVERY_KIND)
def test_an_edited_file_is_refused_or_kept_as_a_backup(generate, tmp_path, name):
    folder = install("minimum", tmp_path / "ip")
    put(
        folder / name, (folder / name).read_text().replace("1", "11", 2).replace(": 11,", ": 1,", 1)
    )
    put(folder / f"{name}.orig", "older")
    before = contents(folder)
    assert generate("odd").refused(name, "edited")
    assert contents(folder) == before
    assert generate("odd", "--backup", "--json").json["kept"] == [f"ip/{name}.orig1"]
    backups = {f"{name}.orig": b"older", f"{name}.orig1": before[name]}
    assert contents(folder) == {**files_of("odd"), **backups}


def test_an_edited_file_of_the_old_name_stays_with_a_warning(generate, tmp_path):
    folder = install("minimum", tmp_path / "ip")
    put(folder / "rtl/hcs_top.v", "edited")
    outcome = generate("integrator")
    assert outcome.status == 0 and "rtl/hcs_top.v" in outcome.err
    assert contents(folder) == {**files_of("integrator"), "rtl/hcs_top.v": b"edited"}


def test_windows_line_ends_and_deleted_files_are_no_edits(generate, tmp_path):
    folder = install("minimum", tmp_path / "ip")
    for name in EVERY_KIND:
        (folder / name).write_bytes((folder / name).read_bytes().replace(b"\n", b"\r\n"))
    shutil.rmtree(folder / "doc")
    assert generate("odd").status == 0
    assert contents(folder) == files_of("odd")


def test_a_link_or_a_folder_in_the_way_is_refused(generate, tmp_path):
    folder = install("minimum", tmp_path / "ip")
    (folder / "sw/hcs.h").rename(tmp_path / "elsewhere.h")
    (folder / "sw/hcs.h").symlink_to(tmp_path / "elsewhere.h")
    assert generate("odd").refused("sw/hcs.h")
    (folder / "sw/hcs.h").unlink()
    (folder / "sw/hcs.h").mkdir()
    assert generate("odd", "--backup").refused("sw/hcs.h", "no file")
    shutil.rmtree(folder / "sw")
    put(folder / "sw", "a file")
    assert generate("odd", "--backup").refused("sw", "no folder")


def test_a_newer_package_is_refused_before_any_work(tmp_path):
    path = install("minimum", tmp_path) / "manifest.json"
    path.write_text(path.read_text().replace('"format": 1', '"format": 2'))
    with pytest.raises(InputError, match="format 2"):
        write_folder(tmp_path, lambda: pytest.fail("it began to generate"))


@pytest.mark.parametrize("moves", [0, 1, 7, 20])
@pytest.mark.parametrize("fault", [KeyboardInterrupt, OSError(28, "No space left on device")])
def test_an_interrupted_run_leaves_the_old_package_whole(
    generate, tmp_path, monkeypatch, moves, fault
):
    folder, move, calls = install("minimum", tmp_path / "ip"), shutil.move, iter(range(1000))

    def failing(*arguments):
        if next(calls) == moves:
            raise fault
        return move(*arguments)

    monkeypatch.setattr(shutil, "move", failing)
    assert generate("integrator").status in (2, 130)
    assert contents(folder) == files_of("minimum")
