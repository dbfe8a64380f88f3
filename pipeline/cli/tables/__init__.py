"""`deckung tables`."""

from pathlib import Path
from typing import Any, Literal

from ....schemas.errors import InputError
from ...report.console import aligned

ByAge = Literal["entry_age", "attained_age"]


def tables(
    *search: str,
    config: Path | None = None,
    sheet: str | None = None,
    column: str | None = None,
    part: int | None = None,
    where: list[str] | None = None,
    year: int | None = None,
    columns_by: Literal["birth_year"] | None = None,
    values: Literal["rates", "per_mille", "percent", "survivors"] | None = None,
    select_by: ByAge | None = None,
    ultimate_by: ByAge | None = None,
    decimal: Literal[".", ","] | None = None,
    encoding: str | None = None,
) -> None:
    """List the built-in tables, search the Society of Actuaries' collection, or show one table.

    Parameters
    ----------
    search
        Words that a title must have; or a built-in name, soa:ID or a file, to show its rates.
    config
        List this config's tables and curves, or show the one that is named.
    sheet
        The sheet of a workbook.
    column
        The column, by words of its header or by its number.
    part
        The table, where a file of the Society holds several.
    where
        The rows to read, such as sex=m.
    year
        The year, of a file with several or of a generational table.
    columns_by
        What the years above the columns are, if not calendar years.
    values
        What the figures are.
    select_by
        The age by which select rates are listed.
    ultimate_by
        The age by which the ultimate rates beside them are listed.
    decimal
        The decimal mark.
    encoding
        The code page of a text file, such as cp1250.
    """
    from ...read.tables.catalogue import built_in_tables
    from ...read.tables.collection import PREFIX, collection_titles

    name = " ".join(search)
    # A longer number is a year in the header.
    chosen = int(column) if column and column.isdecimal() and len(column) < 4 else column
    options: dict[str, Any] = {"sheet": sheet, "column": chosen, "part": part, "year": year, "values": values}
    options |= {"select_by": select_by, "ultimate_by": ultimate_by, "decimal": decimal, "encoding": encoding}
    options |= {"where": dict(map(_condition, where)) if where else None, "columns_by": columns_by}
    keys = {key: given for key, given in options.items() if given is not None}
    titles = {name: table.description for name, table in built_in_tables().items()}
    if config is not None:
        print(_from_config(name, config, keys))
    elif name in titles or name.startswith(PREFIX) or (name and (keys or Path(name).is_file())):
        print(_from_source(name, keys))
    elif not search:
        print(aligned(list(titles.items()), left=2))
        print(
            f"\nThere are also {len(collection_titles()):,} tables named soa:ID. Search them: deckung tables DAV 1994"
        )
    else:
        words = name.casefold().split()
        titles |= collection_titles()
        found = [entry for entry in titles.items() if all(word in " ".join(entry).casefold() for word in words)]
        if not found:
            raise InputError(f'No table matches "{name}", and it is no file. Try fewer words.')
        print(aligned(found, left=2))


def _condition(text: str) -> tuple[str, str]:
    column, equals, wanted = text.partition("=")
    if not equals:
        raise InputError(f"--where {text}: give a column and its value, such as --where sex=m.")
    return column, wanted


def _from_source(source: str, keys: dict[str, Any]) -> str:
    from pydantic import ValidationError

    from ....schemas.config.tables import TableConfig
    from ...read.config import explain_errors
    from ...read.tables.catalogue import load_table
    from .text import describe

    try:
        return describe(load_table(source, {source: TableConfig(source=source, **keys)}))
    except ValidationError as error:
        raise InputError(explain_errors(error, "the options")) from None


def _from_config(name: str, path: Path, keys: dict[str, Any]) -> str:
    from ...read.config import load_config
    from ...read.tables.catalogue import load_table
    from ...read.tables.curves import load_curve
    from .text import describe, describe_curve

    config = load_config(path)
    if not name:
        lapses = {basis.lapse for basis in config.bases.values()}
        names = [name for name in dict.fromkeys([*config.tables, *config.table_names()]) if name not in lapses]
        loaded = [load_table(name, config.tables, config.folder) for name in names]
        rows = [(table.name, table.source, table.description) for table in loaded]
        return aligned([*rows, *((own, of.source, "yield curve") for own, of in config.curves.items())], left=3)
    if name in config.curves and name not in config.tables and not keys:
        return describe_curve(load_curve(name, config.curves[name], config.folder, config.valuation_date))
    table = load_table(name, config.tables, config.folder)
    for key in keys:
        if key != "year" or not table.is_generational:
            raise InputError(f"With --config, the table is read as {path} says. Set `{key}` in its [tables] entry.")
    return describe(table, keys.get("year", config.valuation_date.year))
