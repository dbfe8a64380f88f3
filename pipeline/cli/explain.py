"""`deckung explain`."""

from pathlib import Path
from typing import Annotated

from cyclopts import Parameter


def explain(run: Path, policy_id: Annotated[str, Parameter(allow_leading_hyphen=True)], /) -> int:
    """Trace one policy from its input row to the booked cent, or say why it was not valued.

    Parameters
    ----------
    run
        A run's folder.
    policy_id
        The id as the extract has it, with any leading zeros.
    """
    from ..audit import explanation

    text, agrees = explanation.explain(run, policy_id)
    print(text)
    return 0 if agrees else 1
