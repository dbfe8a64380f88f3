"""Load every table of the Society of Actuaries' collection, and count the outcomes: the table in docs/tables.md."""

import re
from collections import Counter

from deckung.pipeline.read.tables.catalogue import load_table
from deckung.pipeline.read.tables.collection import collection_titles
from deckung.schemas.config.tables import TableConfig
from deckung.schemas.errors import InputError

# The keys that a refusal may ask for, with a value to try.
REMEDIES = {
    "`part`": [{"part": number} for number in range(1, 60)],
    "`year`": [{"year": 2000}],
    "`select = false`": [{"select": False}],
}
REASONS = {
    "by duration": "by policy year alone (lapses)",
    "figures are by": "by week, month or year of claim",
    "claim costs|factors, not": "claim costs or other factors",
    "groups of ages|no figure at|no select rate at|not yearly": "groups of ages, or not yearly",
    "cannot be used|must fall|no ultimate": "faulty, incomplete, or needs a formula that is not offered",
}


def refusal(**keys: object) -> str | None:
    try:
        load_table("table", {"table": TableConfig.model_validate(keys)})
    except InputError as error:
        return str(error)
    return None


def outcome(name: str) -> str:
    reason = refusal(source=name)
    if reason is None:
        return "Loads as rates, but not as mortality" if load_table(name).other_decrement else "Loads as rates"
    if "`improvement" in reason:
        scale = {"source": name, "base_year": 2012, "formula": "compound"}
        reason = refusal(law="makeham", A=0.0, B=1e-5, c=1.1, omega=100, improvement=scale)
        if reason is None:
            return "Loads as an improvement scale"
    if "`selection_factors" in reason:
        reason = refusal(source="sult", selection_factors={"source": name}, select_from="issue")
        if reason is None:
            return "Loads as selection factors"
    for key, trials in REMEDIES.items():
        if key in reason:
            reasons = [refusal(source=name, **keys) for keys in trials[: max(1, reason.count("\n"))]]
            if None in reasons:
                return f"Loads as rates with {key}, which the refusal names"
            reason = reasons[-1]
    return "Refused: " + next((text for pattern, text in REASONS.items() if re.search(pattern, reason)), reason)


if __name__ == "__main__":
    counts = Counter(map(outcome, collection_titles()))
    print("| Outcome | Tables |\n|---|--:|")
    for text, count in sorted(counts.items(), key=lambda item: (item[0].startswith("Refused"), -item[1])):
        print(f"| {text} | {count:,} |")
    print(f"| All | {counts.total():,} |")
