"""The youngest age at which contracts use each table, for the tables that are valid only from some age on."""

from collections.abc import Iterator

import numpy as np

from ..tables.table import Table
from .contract import Contracts


def youngest_ages(contracts: Contracts) -> Iterator[tuple[Table, int]]:
    """A table comes once for each basis, key, sex and class that leads to it."""
    for basis in contracts.product.bases:
        for key, by_code in basis.tables.items():
            for code, table in enumerate(by_code):
                if table is None or not table.valid_from or key == "auxiliary":
                    continue
                if key == "second_mortality":
                    ages = contracts.second_entry_age[(contracts.second_code == code) & contracts.has_second_life]
                else:
                    ages = (contracts.entry_age + contracts.age_rating)[contracts.table_code == code]
                if len(ages):
                    yield table, int(np.min(ages))
