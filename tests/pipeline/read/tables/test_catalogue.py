import os
import re
import tomllib

import numpy as np
import pytest

from deckung.pipeline import InputError
from deckung.pipeline.cli import main
from deckung.pipeline.read.tables.catalogue import built_in_tables, load_table
from deckung.pipeline.read.tables.snapshot import restore_table, save_table
from deckung.schemas.config.tables import TableConfig
from support.builders import ROOT, SAMPLES
from support.reference import sssm


def test_a_select_law_matches_its_closed_form(curve):
    assert curve(load_table("sssm"), 50, 80) == pytest.approx([sssm(50, year) for year in range(80)], rel=1e-11)


def test_a_plain_select_table_goes_from_its_row_to_the_ultimate_rates(curve, tmp_path):
    (tmp_path / "t.csv").write_text("age,duration,qx\n40,0,0.1\n40,1,0.2\n40,,0.3\n41,,0.4\n42,,0.5\n43,,1\n")
    assert curve(load_table("t.csv", folder=tmp_path), 40, 5) == [0.1, 0.2, 0.5, 1, 1]
    ultimate = load_table("t", {"t": TableConfig(source="t.csv", select=False)}, tmp_path)
    assert curve(ultimate, 40, 2) == [0.3, 0.4]


def test_select_rows_by_entry_age_and_by_attained_age(curve):
    assert curve(load_table("soa:3287"), 0, 3) == [0.00028, 0.00016, 0.00014]
    assert curve(load_table("soa:2360"), 50, 3) == [0.001971, 0.002732, 0.003152]


def test_a_table_that_reaches_100_is_closed_and_says_so(curve):
    table = load_table("soa:33003")
    assert table.notes == ("closed with q = 1 at age 101",)
    assert curve(table, 100, 2)[0] < curve(table, 100, 2)[1] == 1


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("age,qx\n40,0.1\n42,0.2\n", "age 41"),
        ("age,qx\n40,1.5\n", "1.5"),
        ("age,qx\n40,0.1\n40,0.2\n", "age 40"),
        ("age,qx\n40,0.1\n41,low\n", "row 3"),
        ("x,y\n1,2\n", "age"),
    ],
)
def test_a_bad_table_is_refused(tmp_path, text, message):
    (tmp_path / "t.csv").write_text(text)
    with pytest.raises(InputError, match=message):
        load_table("t.csv", folder=tmp_path)


@pytest.mark.parametrize("name", [*built_in_tables(), "soa:2360", "soa:33003"])
def test_a_run_keeps_a_table_whole(tmp_path, name):
    table, path = load_table(name), tmp_path / "table.parquet"
    kept = restore_table(name, save_table(table, path), path)
    np.testing.assert_array_equal(kept.rates(np.arange(140), 140), table.rates(np.arange(140), 140))


def test_the_command_lists_searches_and_shows(capsys):
    for arguments, expected in [([], "sult"), (["dav", "1994"], "soa:33003"), (["soa:2360"], "0.001971  0.002732")]:
        assert main(["tables", *arguments]) == 0
        assert expected in capsys.readouterr().out
    assert main(["tables", "soa:99999999"]) == 2


def test_the_command_takes_a_file_s_keys_and_a_config(capsys, tmp_path):
    (tmp_path / "t.csv").write_text("age,men,women\n40,1.5,2.5\n")
    config = ["--config", str(ROOT / "configs" / "annuities.toml")]
    for arguments, expected in [
        ([str(tmp_path / "t.csv"), "--column", "3", "--values", "per_mille"], "40  0.002500"),
        (config, "0.4 iar_male + 0.6 iar_female"),
        (["iar_male", *config, "--year", "2014"], " 30  0.000726"),
    ]:
        assert main(["tables", *arguments]) == 0
        assert expected in capsys.readouterr().out
    for arguments in (
        ["iar_male", *config, "--sheet", "a"],
        ["iar_male", *config, "--year", "1"],
        ["soa:17", "--part", "0"],
    ):
        assert main(["tables", *arguments]) == 2


def test_a_table_is_read_again_only_when_a_file_s_content_changes(load, tmp_path):
    path, keys = tmp_path / "part.csv", {"blend": {"part.csv": 1.0}}
    path.write_text("age,qx\n40,0.1\n")
    first, written = load(**keys), path.stat()
    assert load(**keys) is first
    with pytest.raises(ValueError, match="read-only"):
        first.ultimate[40] = 0
    path.write_text("age,qx\n40,0.2\n")
    os.utime(path, ns=(written.st_atime_ns, written.st_mtime_ns))
    assert load(**keys).ultimate[40] == 0.2
    path.unlink()
    with pytest.raises(InputError, match="no file"):
        load(**keys)


@pytest.mark.parametrize(
    "example",
    re.findall(r"(?s)```toml\n(\[tables.*?)```", (ROOT / "docs" / "tables.md").read_text("utf-8")),
    ids=lambda text: text.split("]")[0][8:],
)
def test_an_example_of_the_manual_loads(curve, example):
    if any(ending in example for ending in (".csv", ".xls", ".ods")) and not SAMPLES.is_dir():
        pytest.skip("the sample files are not part of the repository")
    named = {name: TableConfig.model_validate(keys) for name, keys in tomllib.loads(example)["tables"].items()}
    for name in named:
        assert 0.003 < curve(load_table(name, named, SAMPLES / "tables"), 65, 1)[0] < 0.03
