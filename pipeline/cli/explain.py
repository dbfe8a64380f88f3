"""`deckung explain`."""

from typing import Annotated

from cyclopts import Parameter


def explain(run: str, policy_id: Annotated[str, Parameter(allow_leading_hyphen=True)], /) -> int:
    """Trace one policy from its input row to the booked cent, or say why it was not valued.

    Parameters
    ----------
    run
        A run's folder, or its address in a bucket.
    policy_id
        The id as the extract has it, with any leading zeros.
    """
    from ..audit import explanation
    from ..folder.addresses import opened
    from ..report.console import printable

    with opened(run) as folder:
        text, agrees = explanation.explain(folder, policy_id)
    print(printable(text))
    return 0 if agrees else 1
