"""`[ratings.NAME]`: a class of substandard or preferred lives."""

from typing import Literal

from .section import Number, Section, Whole


class RatingConfig(Section):
    """The rating columns of a policy. They are held to the same limits, row by row."""

    extra_mortality: Number | None = None
    flat_extra: Number | None = None
    age_rating: Whole | None = None
    rating_years: Whole | None = None
    rating_shape: Literal["level", "linear"] | None = None
    extra_mortality_final: Number | None = None
    extra_premium_years: Whole | None = None
    lien: Number | None = None
