import pandera.errors
import polars as pl
import pytest

from deckung.schemas.policies import policy_schema
from deckung.schemas.reports.loadings import LOADINGS

ROW = {"policy_id": "1", "quantity": "extra_premium", "method": "exact", "value": 1.0, "exact": 1.0, "difference": 0.0}


@pytest.mark.parametrize("wrong", [float("inf"), float("nan"), None])
def test_a_report_takes_only_finite_amounts(wrong):
    with pytest.raises(pandera.errors.SchemaError, match="value"):
        LOADINGS.conform(pl.DataFrame([ROW, ROW | {"value": wrong}]))


def test_the_policy_schema_holds_the_limits():
    policies = pl.DataFrame({"policy_id": ["1"], "product": ["KLV"], "sum_insured": [float("inf")]})
    with pytest.raises(pandera.errors.SchemaError, match=r"(?s)sum_insured.*: inf"):
        policy_schema().validate(policies)
