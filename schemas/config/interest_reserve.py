"""`[bases.NAME.interest_reserve]`: the reserve for a time of low interest, the German Zinszusatzreserve."""

from typing import Annotated, Any

from pydantic import Field, PlainValidator

from ..policies import AGE_LIMIT, LOWEST_INTEREST
from .section import Section, Whole

PUBLISHED_RATES = {2018: 0.0209, 2019: 0.0192, 2020: 0.0173, **dict.fromkeys(range(2021, 2026), 0.0157)}
PUBLISHED_SOURCE = "the Referenzzins under § 5 (3) of the German Deckungsrückstellungsverordnung (DeckRV)"
_HIGHEST_RATE = 0.1


def _rate(given: Any) -> float:
    if type(given) not in (int, float):
        raise ValueError('give a rate, a table by balance year such as { 2026 = 0.0157 }, or "published"')
    if not LOWEST_INTEREST <= given <= _HIGHEST_RATE:
        raise ValueError(f"{given:g} is outside {LOWEST_INTEREST} to {_HIGHEST_RATE}; write 1.57 % as 0.0157")
    return float(given)


def _reference_rate(given: Any) -> float | str | dict[str, float]:
    if not isinstance(given, dict):
        return given if given == "published" else _rate(given)
    if odd := [str(year) for year in given if not (str(year).isdecimal() and len(str(year)) == 4)]:
        raise ValueError(f'"{odd[0]}" is no balance year; write a table such as {{ 2026 = 0.0157 }}')
    return {str(year): _rate(rate) for year, rate in given.items()}


class InterestReserve(Section):
    reference_rate: Annotated[float | str | dict[str, float], PlainValidator(_reference_rate)] = "published"
    years: Whole = Field(default=15, ge=1, le=AGE_LIMIT)

    def rate_of(self, year: int) -> float | None:
        """The reference rate of a balance year, if there is one."""
        if isinstance(self.reference_rate, dict):
            return self.reference_rate.get(str(year))
        return PUBLISHED_RATES.get(year) if isinstance(self.reference_rate, str) else self.reference_rate

    def lacks(self, year: int) -> str:
        """What to tell someone whose balance year has no rate."""
        own = isinstance(self.reference_rate, dict)
        known = ", ".join(map(str, self.reference_rate if isinstance(self.reference_rate, dict) else PUBLISHED_RATES))
        return (
            f"there is no reference rate for the balance year {year}. {'The table has' if own else 'Built in are'} "
            f"{known or 'none'}. Give it in `reference_rate`, as in {{ {year} = 0.0157 }}"
        )
