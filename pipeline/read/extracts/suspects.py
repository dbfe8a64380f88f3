"""Judge an unread column by its name and its values: could it change a reserve?"""

import re
from collections.abc import Callable, Collection, Iterable
from dataclasses import dataclass
from datetime import date, timedelta
from functools import cached_property

import polars as pl

from ....schemas.config import Config
from .dates import as_dates
from .names import meaning, with_alternatives
from .profiles import Profile
from .topics import TOPICS, Topic, named_topic
from .units import stated_scale
from .vocabulary import VOCABULARY, code_of, shows, speaks_of

_FEW = 30  # distinct values, as a column of codes has
_SHOWN = 3
_CURRENCIES = {code.casefold(): code for code in VOCABULARY["signs"]["currencies"].split()} | {
    name: code for code, names in VOCABULARY["currencies"].items() for name in names.split()
}
_SMOKERS = ({"ns", "s"}, {"ns", "sm"}, {"nr", "r"}, {"nf", "f"})


@dataclass(frozen=True)
class Suspect:
    profile: Profile
    topic: Topic

    @property
    def column(self) -> str | None:
        """The policy column that it may be."""
        return found[0] if (found := meaning(self.profile.column)) else self.topic.column

    @property
    def question(self) -> str:
        values = ", ".join(f'"{value[:30]}"' for value in self.profile.values[:_SHOWN])
        more = ", ..." * (len(self.profile.values) > _SHOWN)
        return f'"{self.profile.column[:60]}" looks like {self.topic.subject} ({values}{more}). {self.topic.question}'


def suspects(profiles: Iterable[Profile], config: Config | None) -> list[Suspect]:
    """Those of the columns that could change a reserve."""
    rates = {config.bases[product.basis].interest for product in config.products.values()} if config else set()
    found = []
    for profile in profiles:
        values, topic = _Values(profile, config.valuation_date if config else None), named_topic(profile.column)
        if not profile.values or values.is_balance_date:
            continue
        if values.are_units:
            topic = TOPICS["unit"]
        elif topic is TOPICS["term"] and "term" in with_alternatives(set(profile.read)):
            topic = TOPICS["exit"] if values.are_events() else None
        elif re.fullmatch(r"column \d+", profile.column) and len(values.dates) > 1:
            topic = TOPICS["list"]
        elif topic is None or not values.can_be(topic):
            topic = values.topic()
        if topic and not values.change_nothing(topic, rates):
            found.append(Suspect(profile, topic))
    return found


class _Values:
    def __init__(self, profile: Profile, balance_date: date | None) -> None:
        self.profile, self.texts, self.balance_date = profile, profile.values, balance_date
        self.is_constant = len(self.texts) == 1 and profile.filled == profile.rows

    @cached_property
    def dates(self) -> list[date]:
        """The values that are not 0, if they are dates."""
        days = as_dates(pl.Series([text for text in self.texts if text != "0"], dtype=pl.String))
        return [] if days is None else days.drop_nulls().to_list()

    @cached_property
    def numbers(self) -> list[float]:
        """The values, if all are numbers. Those with a per cent sign are shares."""
        found = [re.fullmatch(r"([+-]?\d*)(?:[.,](\d+))?[\d.,' ]*(e-?\d+)? ?(%?)", text) for text in self.texts]
        if not all(number and re.search(r"\d", number[0]) for number in found) or self.dates:
            return []
        return [float(f"{n[1]}.{n[2] or 0}{n[3] or ''}") / (100 if n[4] else 1) for n in found if n]

    @property
    def is_balance_date(self) -> bool:
        if not (self.is_constant and self.dates):
            return False
        return self.balance_date is None or self.dates[0] - self.balance_date in (timedelta(0), timedelta(1))

    @property
    def are_units(self) -> bool:
        """Such as TEUR, alone or beside EUR."""
        scaled = [text for text in self.texts[:3] if len(text) < 12 and not text.isdigit() and stated_scale(text)]
        return bool(scaled) and all(text in scaled or text.casefold() in _CURRENCIES for text in self.texts)

    def share(self, test: Callable[[str], object]) -> float:
        """Of the rows, those whose value passes a test."""
        return (
            sum(count for text, count in zip(self.texts, self.profile.counts, strict=True) if test(text))
            / self.profile.rows
        )

    def most(self, test: Callable[[str], object]) -> bool:
        """Whether the values are codes, of which a third pass a test."""
        return len(self.texts) <= _FEW and 3 * sum(bool(test(text)) for text in self.texts) >= len(self.texts)

    def can_be(self, topic: Topic) -> bool:
        """Whether the values are of the sort that the name suggests."""
        numbers = self.numbers
        if topic in (TOPICS["status"], TOPICS["state"]) and self.dates:  # of the last change, if the status is known
            return "status" not in self.profile.read and not self.is_constant and topic is TOPICS["status"]
        return {
            "years": bool(self.dates) or (bool(numbers) and max(numbers) <= 2300),
            "numbers": bool(numbers),
            "rates": bool(numbers) and (max(map(abs, numbers)) <= 15 or speaks_of(self.profile.column, "basis_points")),
            "dates": bool(self.dates) and self.balance_date is not None,
            "letters": len(self.texts) <= 9 and all(len(text) == 1 for text in self.texts),
        }.get(topic.holds, True)

    def topic(self) -> Topic | None:
        """What the values show, whatever their column is called."""
        texts, read, spelt = self.texts, self.profile.read, {text.casefold() for text in self.texts}
        frequencies = {code_of(text, "frequency") for text in texts}
        shown = {
            "second_life": self.most(lambda text: shows(text, "two_lives"))
            or ("sex" in read and "second_sex" not in read and {code_of(text, "sex") for text in texts} == {"M", "F"}),
            "status": self.most(lambda text: shows(text, "ended") or code_of(text, "status"))
            and any(shows(text, "ended") or ("status" not in read and _is_not_active(text)) for text in texts),
            "currency": self.most(lambda text: text.upper() in ("EUR", "EURO", "€"))
            or all(text in _CURRENCIES and not text.isdigit() for text in spelt),
            "state": "status" not in read and "if" in spelt and not spelt.isdisjoint(("la", "pu", "su")),
            "risk_class": "risk_class" not in read and (spelt in _SMOKERS or self.most(lambda t: shows(t, "smoker"))),
            "cover": "cover" not in read and self.most(lambda text: shows(text, "varying")),
            "frequency": {"premium_frequency", "payment_frequency"}.isdisjoint(read)
            and None not in frequencies
            and "12" in frequencies
            and (len(texts) > 2 or not self.numbers),
            "rating": self._are_ratings(spelt),
            "rate": "interest" not in read and self._are_rates(),
            "premium_term": "premium_term" not in read and self.profile.within_term and not self.is_constant,
            "exit": "status" not in read and self.are_events(),
        }
        return next((TOPICS[name] for name, is_shown in shown.items() if is_shown), None)

    def _are_ratings(self, spelt: set[str]) -> bool:
        """Words, or steps of 25 % above a standard that most lives have."""
        if not self.numbers:
            tables = all(re.fullmatch("std|standard|[a-p]", text) for text in spelt) and len(spelt) > 1
            return self.most(lambda text: shows(text, "rated")) or (
                tables and not spelt.isdisjoint(("std", "standard"))
            )
        by_text = dict(zip(self.texts, self.numbers, strict=True))
        for unit in (1, 100):
            steps = [4 * number / unit for number in self.numbers]
            if all(step.is_integer() and 0 <= step <= 20 for step in steps) and any(step % 4 for step in steps):
                is_normal = self.share(lambda text, unit=unit: by_text[text] == unit) > 0.5 and min(steps) == 4  # type: ignore[misc]
                has_none = 1 - self.share(lambda text: by_text[text]) > 0.5
                if is_normal or (has_none and (unit == 100 or any("%" in text for text in self.texts))):
                    return True
        return False

    def _are_rates(self) -> bool:
        """A few round rates, as shares or in per cent, such as tariffs have had."""
        if not self.numbers or not 1 < len(self.numbers) <= _FEW or self.profile.filled < self.profile.rows / 2:
            return False
        per_cent = [round(100 * number, 6) for number in self.numbers] if max(self.numbers) < 0.1 else self.numbers
        is_round = all(0 <= rate <= 7 and round(20 * rate, 6).is_integer() for rate in per_cent)
        return is_round and max(per_cent) > 1 and (per_cent is not self.numbers or any(rate % 0.5 for rate in per_cent))

    def are_events(self) -> bool:
        """Dates of the past in only some of the rows."""
        last = (self.balance_date or date.today()) + timedelta(366)
        return (
            bool(self.dates)
            and max(self.dates) <= last
            and self.profile.filled / self.profile.rows - self.share("0".__eq__) <= 0.5
        )

    def change_nothing(self, topic: Topic, rates: Collection[float]) -> bool:
        if topic is TOPICS["snapshot"]:
            return len(self.texts) == 1 and abs(self.dates[0] - (self.balance_date or self.dates[0])).days <= 7
        if topic is TOPICS["currency"]:
            return len({_CURRENCIES.get(text, text) for text in map(str.casefold, self.texts)}) == 1
        if topic.subject == "a status" and not self.dates:
            # One code that is not known stands for "in force" if every row has it.
            unknown = {text.casefold() for text in self.texts if code_of(text, "status") != "active"}
            is_one = self.is_constant and not (shows(self.texts[0], "ended") or _is_not_active(self.texts[0]))
            return not unknown or is_one
        if topic is TOPICS["risk_class"] and self.is_constant:
            return True
        if topic is TOPICS["rate"] and len(rates) == 1:
            return all(
                round(number / unit, 9) in rates
                for number in self.numbers
                for unit in [1 if abs(number) < 0.1 else 100]
            )
        if self.numbers:
            is_factor = topic.subject == "a rating" and self.is_constant and self.numbers == [1]
            return is_factor or (len(set(self.numbers)) == 1 and self.numbers[0] in topic.neutral)
        if topic.subject == "a rating" and self.is_constant:  # a decision that all lives got is the ordinary one
            return not shows(self.texts[0], "rated") and code_of(self.texts[0], "truth") != "true"
        return all(_says_nothing(text) for text in self.texts)


def _is_not_active(text: str) -> bool:
    return shows(text, "in_claim") or code_of(text, "status") not in (None, "active")


def _says_nothing(text: str) -> bool:
    return shows(text, "nothing") or code_of(text, "truth") == "false" or code_of(text, "frequency") == "1" != text
