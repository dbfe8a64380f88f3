"""Programs written against an earlier manual keep working."""

import subprocess
import sys

import pytest


@pytest.mark.parametrize(
    "line",
    [
        "from deckung.engine.makeham_fit import auxiliary_table, three_sum_fit",
        "from deckung.engine.substandard import jecklin45, jecklin53",
        "from deckung.engine.substandard.endowments import Endowments",
        "from deckung.engine.substandard.recasting import recast, two_point_line",
        "from deckung.engine.substandard.de_finetti import GeneralBasis",
        "from deckung.engine.groups.borch import borch_commutation, phi",
        "from deckung.pipeline.tables.catalogue import load_table; load_table('sult')",
        "import deckung.pipeline.tables.catalogue; deckung.pipeline.tables.catalogue.load_table('sult')",
        "from deckung.pipeline.orchestration.flow import valuation",
        "from deckung.pipeline.cli import main",
    ],
)
def test_an_import_that_a_manual_has_shown_still_works(line):
    subprocess.run([sys.executable, "-c", line], check=True)
