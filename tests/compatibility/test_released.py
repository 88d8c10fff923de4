"""The comparisons that the other tests rest on can fail."""

import pytest

from .released import lost, starts_with_columns

OLD = {"n": 1, "db": 0.5, "met": True, "first": None, "checks": [{"slip": {"kind": "stuck"}}]}


def test_additions_and_other_values_lose_nothing():
    checks = [{}, {"slip": {"kind": "offset", "text": ""}}]
    assert lost(OLD, {"n": 2, "db": 3, "met": False, "first": 1, "checks": checks, "k": 0}) == []


@pytest.mark.parametrize(
    ("change", "path"),
    [
        ({"n": 1.0}, ".n"),
        ({"db": None}, ".db"),
        ({"met": 1}, ".met"),
        ({"checks": []}, ".checks[]"),
        ({"checks": [{"slip": {"name": "stuck"}}]}, ".checks[].slip.kind"),
    ],
)
def test_a_lost_key_or_another_type_is_named(change, path):
    assert lost(OLD, OLD | change) == [path]


def test_columns_may_be_added_at_the_end_only(tmp_path):
    (table := tmp_path / "table.csv").write_text("n,mean,k\n1,2,3\n")
    kept = [starts_with_columns(table, old) for old in ("n,mean,k", "n,mean", "n,m", "n,k")]
    assert kept == [True, True, False, False]
