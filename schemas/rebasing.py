"""What `deckung rebase` can move to another rate of interest."""

from typing import Literal

from .kinds import ALIVE, DEAD, KINDS, Kind

BenefitKind = Literal["annuity", "whole_life", "term", "endowment", "pure_endowment", "annuity_certain", "terme_fixe"]
Timing = Literal["advance", "arrears", "continuous"]

BENEFITS = KINDS | {"annuity_certain": Kind(income={ALIVE: 1, DEAD: 1})}
ANNUITY, WHOLE_LIFE = BENEFITS["annuity"], BENEFITS["whole_life"]
