"""`deckung init`."""

from importlib.resources import files
from pathlib import Path

from ....schemas.errors import InputError


def init(directory: Path, /, *, policies: int = 10_000, seed: int = 1) -> None:
    """Write a commented config and a synthetic portfolio to start from.

    Parameters
    ----------
    directory
        Where valuation.toml and policies.csv go.
    policies
        How many policies.
    seed
        The same seed gives the same portfolio.
    """
    from .sample import sample_portfolio

    if policies < 1 or seed < 0:
        raise InputError("--policies must be at least 1, and --seed at least 0.")
    config, extract = directory / "valuation.toml", directory / "policies.csv"
    for path in (config, extract):
        if path.exists():
            raise InputError(f"{path} exists, and is not overwritten. Choose another folder.")
    directory.mkdir(parents=True, exist_ok=True)
    with extract.open("wb") as file:
        for number, part in enumerate(sample_portfolio(policies, seed)):
            part.write_csv(file, include_header=number == 0)
    config.write_bytes((files("deckung.data") / "valuation.toml").read_bytes())
    print(f"Wrote {config} and {policies:,} policies in {extract}.\nNext: deckung run {config}")
