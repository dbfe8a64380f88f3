import numpy as np
import pytest

from deckung.pipeline.read.tables.catalogue import load_table
from deckung.schemas.config.tables import TableConfig


@pytest.fixture
def load(tmp_path):
    """The table of these keys. Text is saved as its source, and `named` holds other entries of [tables]."""

    def load(text=None, named=None, **keys):
        if text is not None:
            (tmp_path / "table.csv").write_bytes(text if isinstance(text, bytes) else text.encode())
            keys["source"] = "table.csv"
        entries = {name: TableConfig.model_validate(entry) for name, entry in ((named or {}) | {"t": keys}).items()}
        return load_table("t", entries, tmp_path)

    return load


@pytest.fixture
def curve():
    """One life's rates, year by year."""

    def curve(table, age, years, issue_year=2020, deferral=0):
        return table.rates(np.array([age]), years, np.array([issue_year]), np.array([deferral]))[:, 0].tolist()

    return curve
