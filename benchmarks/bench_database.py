"""`deckung init`'s policies from a PostgreSQL server on this machine, against the same from CSV."""

import os
import re
import sys
from collections.abc import Iterator
from pathlib import Path

import polars as pl
import psycopg
from bench_run import MILLION, best_run
from harness import write_sample

sys.path.append(str(Path(__file__).parents[1] / "tests"))
from support.servers import postgresql_server

QUERY = 'policies = { sql = "select * from in_force", connection_env = "POLICY_DB" }'
TYPES = {pl.String: "text", pl.Int64: "integer", pl.Float64: "numeric", pl.Date: "date"}


def load(csv: Path, url: str) -> None:
    schema = pl.read_csv(csv, n_rows=50_000, infer_schema_length=None, try_parse_dates=True).schema
    columns = [f"{name} {'text' if name == 'policy_id' else TYPES[dtype]}" for name, dtype in schema.items()]
    with psycopg.connect(url, autocommit=True) as connection, csv.open("rb") as file:
        connection.execute(f"drop table if exists in_force; create unlogged table in_force ({', '.join(columns)})")
        with connection.cursor().copy("copy in_force from stdin (format csv, header)") as copy:
            while block := file.read(2**20):
                copy.write(block)
        connection.execute("vacuum in_force")


def measure(scratch: Path) -> Iterator[str]:
    with postgresql_server() as url:
        os.environ["POLICY_DB"] = url
        for millions in (1, 10):
            config = write_sample(scratch / str(millions), millions * MILLION)
            load(config.with_name("policies.csv"), url)
            repeats = 3 if millions == 1 else 1
            text = best_run(config, repeats=repeats)
            config.write_text(re.sub(r"(?m)^policies = .*", QUERY, config.read_text(), count=1))
            query = best_run(config, repeats=repeats)
            yield (
                f"{millions} million: {query.seconds:.1f} s, {query.gigabytes:.2f} GB; from CSV {text.seconds:.1f} s, "
                f"{text.gigabytes:.2f} GB; {query.seconds / text.seconds:.2f} times as long"
            )
