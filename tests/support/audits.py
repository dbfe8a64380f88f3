"""Small runs for the audit's tests, and a portfolio with everything in it."""

import random
from datetime import date, timedelta
from unittest.mock import patch

import polars as pl

from deckung.engine.audit.comparison import disagreements
from deckung.engine.audit.policy import Policy
from deckung.engine.audit.trace import Trace
from deckung.engine.valuation.screening import screen
from deckung.pipeline import run
from deckung.pipeline.batch import stages
from deckung.pipeline.batch.sections import presentation
from deckung.pipeline.read.assumptions import load_assumptions
from deckung.schemas.policies import COLUMNS
from deckung.schemas.reports.reserves import AMOUNTS
from support.builders import KINDS, YEAR_END, config, frame
from support.disability_reference import write_tables
from support.dividends import PLAN, with_dividends, write_lapses
from support.portfolios import random_basis, random_policies


def valued(path, rows, day=YEAR_END, basis=None, previous=None, for_people=False, **sections):
    """A run on a Parquet file, without group methods and the reports for people unless they are asked for."""
    path.mkdir(exist_ok=True)
    (rows if isinstance(rows, pl.DataFrame) else frame(rows)).write_parquet(path / "policies.parquet")
    sections = {"grouping": {"methods": []}} | sections
    settings = config(basis, path, policies="policies.parquet", valuation_date=day, **sections)
    wanted = [section for section in stages.SECTIONS if for_people or section is not presentation]
    with patch.object(stages, "SECTIONS", wanted):
        return run(settings, prefect=False, previous=previous and previous.out, overwrite=True)


def failed_checks(result):
    return {row["check"]: row for row in result.report("checks").filter(passed=False).to_dicts()}


def disagreeing(rows, sections):
    """How many rows the kernel values, and each that the recursion values otherwise, with both figures."""
    assumptions, policies = load_assumptions(config(**sections)), frame(rows)
    screened = screen(policies.cast({name: COLUMNS[name].dtype for name in policies.columns}), assumptions)
    found = []
    for row, kernel in zip(screened.policies.to_dicts(), screened.valuation.reserves.to_dicts(), strict=True):
        # Where a refund takes back nearly all of a premium, that premium is huge, and its cents are beyond Float64.
        if kernel["gross_premium"] > 1e4 * kernel["count"] * row["sum_insured"] > 0:
            continue
        trace = Trace(Policy.of(row, assumptions))
        if names := disagreements(trace, {name: kernel[name] for name in AMOUNTS}):
            found.append((trace.policy.given, {name: (kernel[name], trace.figures[name]) for name in names}))
    return len(screened.policies), found


def everything(seed, size, folder):
    """Policies of every kind, with their terms in every form, and sections with dividends and disability."""
    rng = random.Random(seed)
    basis = random_basis(seed) | {"age_rule": ("nearest", "last", "next", "calendar_year")[seed % 4]}
    plan = PLAN | {"base": rng.choice(["gross_premium", "sum_insured"]), "reserve": ("dividends", "piccard")[seed % 2]}
    lapse = {} if seed % 2 else {"lapse": str(folder / write_lapses(folder, ["age", "duration"]))}
    sections = with_dividends(basis, plan, random_basis(seed + 100) | lapse if seed % 3 else None)
    if seed % 4 == 1:
        scale = {"source": "soa:2583", "base_year": 2012, "formula": "compound"}
        sections["tables"] = {"projected": {"source": "soa:2585", "improvement": scale}}
        sections["bases"]["main"]["mortality"] = "projected"
    if seed % 4 == 3:
        sections["tables"] = {"late": {"source": "sssm", "select_from": "payment"}}
        sections["bases"]["main"]["mortality"] = "late"
    tables = {key: str(folder / file) for key, file in write_tables(folder).items()}
    sections["bases"]["sickness"] = basis | tables | {"decrements": ("dependent", "independent")[seed // 2 % 2]}
    sections["products"]["cover"] = {"kind": "disability_annuity", "basis": "sickness"}
    sections["ratings"] = {"B": {"extra_mortality": 0.75, "rating_years": 5}}

    policies = random_policies(seed, size, (*KINDS, "arrears", "cover"), rated=0.4)
    for policy in policies:
        issued, term = policy["issue_date"], policy["term"]
        policy["rating_class"] = "B" if rng.random() < 0.1 else None
        if policy["product"] == "cover":
            policy |= {"lien": None, "entry_age": min(policy["entry_age"], 69 - term)}
            if rng.random() < 0.4:
                since = issued + timedelta(rng.randint(0, (YEAR_END - issued).days))
                policy |= {"status": "disabled", "disabled_since": since}
        way, days = rng.random(), (YEAR_END - issued).days + 1
        if way < 0.15:
            policy |= {
                "entry_age": None,
                "birth_date": issued - timedelta(policy["entry_age"] * 365 + rng.randint(200, 500)),
            }
        elif way < 0.3:
            policy |= {"issue_date": None, "elapsed_months": days // 30 + 2 if days < 300 else days * 12 // 365}
        elif way < 0.4:
            policy |= {"issue_date": None, "elapsed_years": round(days / 365.25, 2)}
        elif way < 0.5 and term:
            policy |= {"term": None, "end_age": policy["entry_age"] + term}
        elif way < 0.6 and term and (issued.month, issued.day) != (2, 29):
            policy |= {"term": None, "maturity_date": issued.replace(issued.year + term) - timedelta(rng.randint(0, 1))}
    return policies, sections


def extremes(seed, size):
    """Policies at the limits of their columns and tables. Many are rejected; the rest have to hold."""
    rng = random.Random(seed)

    def sometimes(*choices):
        return rng.choice(choices) if rng.random() < 0.3 else None

    policies = []
    for _ in range(size):
        product, term = rng.choice((*KINDS, "arrears")), rng.choice([1, 2, 3, 30, 100, None, None])
        years = rng.choice([0, 0, 1, 2, (term or 10) - 1, term or 10])
        issued = rng.choice(
            [date(2027 - years, 1, 1), date(2026 - years, 12, 31), date(2026 - years, 8, 31), date(2024, 2, 29)]
        )
        policies.append(
            {
                "product": product,
                "entry_age": rng.choice([0, 25, 60, 97, 99, 100, 118, 127, 128, 129]),
                "issue_date": issued,
                "term": term,
                "premium_term": sometimes(0, 1, 2),
                "deferral": sometimes(1, 2, 20) if product in ("annuity", "arrears") else None,
                "sum_insured": rng.choice([0, 0.01, 1000, 1e10]),
                "gross_premium": sometimes(0, 1e8),
                "count": sometimes(0.001, 100),
                "premium_frequency": sometimes(2, 12),
                "payment_frequency": sometimes(4, 12),
                "status": sometimes("paid_up", "in_payment"),
                "interest": sometimes(-0.02, 0.0, 0.2),
                "extra_mortality": sometimes(-1.0, 20.0),
                "flat_extra": sometimes(0.5, -0.0001),
                "age_rating": sometimes(-20, 2, 30),
                "rating_years": sometimes(1, 150),
                "rating_shape": sometimes("linear"),
                "extra_mortality_final": sometimes(0.0, 20.0, None, None),
                "extra_premium_years": sometimes(1, 2),
                "lien": sometimes(1.0, None),
            }
        )
    return policies
