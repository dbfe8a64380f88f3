"""`policies = { sql = ..., connection_env = ... }`: the policies are the result of a query."""

import re
from typing import Any

from pydantic import Field, field_validator

from .section import Section


class Query(Section):
    sql: str = Field(min_length=1)
    connection_env: str

    @field_validator("connection_env", mode="before")
    @classmethod
    def _names_a_variable(cls, given: Any) -> Any:
        # The message does not quote it, since it is most likely the URL with its password.
        if not isinstance(given, str) or not re.fullmatch(r"[A-Za-z_]\w*", given):
            raise ValueError('give the name of the variable that holds the URL, such as "POLICY_DB", not the URL')
        return given
