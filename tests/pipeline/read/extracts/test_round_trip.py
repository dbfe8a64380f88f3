"""A portfolio written in random spellings is read back unchanged."""

import csv
import gzip
import io
import random
from datetime import date, timedelta
from decimal import Decimal

import pytest
import xlsxwriter

from deckung.pipeline.read.extracts import lines
from support.extracts import read

DATES = ["%Y-%m-%d", "%d.%m.%Y", "%Y%m%d", "%d/%m/%Y", "%m/%d/%Y", "%d-%b-%Y", "%Y-%m-%d 00:00:00", "excel"]
MARKS = [("", "."), ("", ","), (",", "."), (".", ","), ("'", "."), ("\u00a0", ",")]
SEXES = [{"M": "M", "F": "F"}, {"M": "m", "F": "w"}, {"M": "Male", "F": "FEMALE"}, {"M": "männlich", "F": "weiblich"}]
FREQUENCIES = {1: "Annual", 2: "halbjährlich", 4: "quarterly", 12: "MONTHLY"}
HEADERS = [str, str.upper, lambda name: name.replace("_", " ").title(), lambda name: f" {name.replace('_', '')} "]


def portfolio(draw):
    return [
        {
            "policy_id": draw.choice(["00", "Ä-", "Total ", 'a"', "x,;|"]) + str(number),
            "product": draw.choice(["term", "endowment"]),
            "sex": draw.choice("MF"),
            "entry_age": draw.randint(0, 110),
            # Only the last row is sure to show which comes first.
            "issue_date": date(1990, 1, 1) + timedelta(draw.randrange(13_000)) if number else date(2020, 12, 31),
            "sum_insured": draw.randrange(10 ** draw.randint(3, 10)) / 100,
            "premium_frequency": draw.choice([1, 2, 4, 12, None]),
            "interest": draw.randrange(-100, 500) / 10_000,
        }
        for number in reversed(range(draw.randint(1, 12)))
    ]


def spelt(policies, draw):
    (group, mark), pattern, sexes = draw.choice(MARKS), draw.choice(DATES), draw.choice(SEXES)
    unit, factor = draw.choice([("", 1), (" %", 100), ("‰", 1000)])
    spellings = {
        "policy_id": str,
        "product": draw.choice([str, str.upper]),
        "sex": sexes.get,
        "entry_age": str,
        "issue_date": lambda day: str((day - date(1899, 12, 30)).days) if pattern == "excel" else f"{day:{pattern}}",
        "sum_insured": lambda amount: f"{amount:,.2f}".translate({ord(","): group, ord("."): mark}),
        "premium_frequency": draw.choice([str, FREQUENCIES.get]),
        "interest": lambda rate: f"{Decimal(str(rate)) * factor:f}{unit}".replace(".", mark),
    }
    names = draw.sample(list(spellings), len(spellings))
    rows = [["" if policy[name] is None else spellings[name](policy[name]) for name in names] for policy in policies]
    if draw.random() < 0.4:
        rows.insert(draw.randrange(len(rows)), [""] * draw.choice([0, len(names)]))
    if draw.random() < 0.4:
        total = spellings["sum_insured"](sum(policy["sum_insured"] for policy in policies))
        rows.append([{"policy_id": draw.choice(["Summe", ""]), "sum_insured": total}.get(name, "") for name in names])
    titles = draw.choice([[], [["Bestand, Stand 31.12.2026"], []], [["Product", "all"], ["Status", "final"]]])
    return [*titles, list(map(draw.choice(HEADERS), names)), *rows]


def as_text(rows, draw):
    text = io.StringIO()
    style = {"delimiter": draw.choice(",;\t|"), "lineterminator": draw.choice(["\n", "\r\n", "\r"])}
    csv.writer(text, quoting=draw.choice([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]), **style).writerows(rows)
    data = text.getvalue().encode(draw.choice(["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252"]))
    return gzip.compress(data) if draw.random() < 0.2 else data


def as_workbook(rows, draw):
    data, top, left = io.BytesIO(), draw.randrange(7), draw.randrange(3)
    with xlsxwriter.Workbook(data, {"in_memory": True}) as book:
        sheet = book.add_worksheet()
        for number, row in enumerate(rows):
            sheet.write_row(top + number, left, row)
    return data.getvalue()


@pytest.mark.parametrize("seed", range(40))
def test_random_spellings(seed, monkeypatch):
    draw = random.Random(seed)
    monkeypatch.setattr(lines, "BLOCK_BYTES", draw.choice([61, 1 << 22]))
    policies = portfolio(draw)
    content = (as_text if seed % 5 else as_workbook)(spelt(policies, draw), draw)
    found = read(content, draw.choice([5, 1000]))
    assert found.problems == []
    assert found.policies.to_dicts() == policies
