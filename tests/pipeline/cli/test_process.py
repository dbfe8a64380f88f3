"""The command line keeps pandas from pandera, and from nobody else."""

import subprocess
import sys

from support.books import write_book

AFTER_A_RUN = """
import sys
from deckung.pipeline.cli import main
assert main() == 0
assert "pandera" in sys.modules and not {"pandas", "hypothesis"} & set(sys.modules)
import pandas, pandera.errors, polars, pytest
from deckung.schemas.policies import policy_schema
with pytest.raises(pandera.errors.SchemaError, match="sum_insured"):
    policy_schema().validate(polars.DataFrame({"policy_id": "1", "product": "a", "sum_insured": -1.0}))
"""
IN_A_PROGRAM = """
import sys
from deckung.pipeline.cli import main
assert main(sys.argv[1:]) == 0
import pandera
assert hasattr(pandera, "SeriesSchema")
"""


def python(code, folder):
    command = [sys.executable, "-c", code, "run", write_book(folder), "--no-prefect"]
    return subprocess.run(command, capture_output=True, text=True, check=False)


def test_a_run_validates_without_loading_pandas(tmp_path):
    assert (done := python(AFTER_A_RUN, tmp_path)).returncode == 0, done.stderr


def test_a_program_that_calls_the_command_keeps_all_of_pandera(tmp_path):
    assert (done := python(IN_A_PROGRAM, tmp_path)).returncode == 0, done.stderr
