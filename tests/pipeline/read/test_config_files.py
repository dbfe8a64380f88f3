"""A config loads as people save it, and a common slip gets its remedy."""

import pytest

from deckung.pipeline import load_config
from deckung.schemas.errors import InputError

TEXT = """valuation_date = 2026-12-31
policies = "Bestände.csv"
[bases.main]
interest = 0.0175
mortality = "sult"
[products.KLV]
kind = "endowment"
basis = "main"
"""


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252"])
@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
def test_encodings_and_line_ends(tmp_path, encoding, line_end):
    (tmp_path / "c.toml").write_bytes(TEXT.replace("\n", line_end).encode(encoding))
    assert load_config(tmp_path / "c.toml").policies == ("Bestände.csv",)


@pytest.mark.parametrize(
    ("right", "wrong", "remedy"),
    [
        ("Bestände", r"C:\Users\me\p", "single quotes"),
        ("Bestände", r"extract\new", "single quotes"),
        ('"sult"', "“sult”", "straight quotes"),
        ('"sult"', "sult", "in quotes"),
        ("0.0175", "0,0175", "decimal point"),
        ("0.0175", "1.75 %", "as 0.0175"),
        ("2026-12-31", "31.12.2026", "as 2026-12-31"),
        ("0.0175", "[" * 5000, "nested too deeply"),
    ],
    ids=lambda text: text[:20],
)
def test_a_slip_gets_its_remedy(tmp_path, right, wrong, remedy):
    (tmp_path / "c.toml").write_text(TEXT.replace(right, wrong), encoding="utf-8")
    with pytest.raises(InputError, match=remedy):
        load_config(tmp_path / "c.toml")


@pytest.mark.parametrize("line", [".".join("a" * 3000) + " = 1", f"[{'.'.join('a' * 3000)}]"], ids=["key", "table"])
def test_a_key_with_thousands_of_parts_is_refused(tmp_path, line):
    (tmp_path / "deep.toml").write_text(line)
    with pytest.raises(InputError, match="nested too deeply"):
        load_config(tmp_path / "deep.toml")
