"""How the policy files were read, the hashes of what the run read and wrote, and the software that it ran on."""

import json
from collections.abc import Iterator
from typing import Any

from ...folder.draft import Draft
from ...read.extracts.omissions import parts_of
from ..content import Chapter, Column, listing
from ..formats import Format

_FILE, _HASH = Column("File"), Column("SHA-256", Format.CODE)


def chapter(draft: Draft) -> Chapter:
    manifest, inputs = draft.manifest, draft.manifest["inputs"]
    sources: dict[str, str] = {}
    for name, entry in manifest["tables"].items():
        parts = entry.get("files", {})
        sources |= parts if len(parts) > 1 else {name: entry["sha256"]}
    sources |= {entry["source"]: entry["sha256"] for entry in manifest.get("curves", {}).values()}
    if "previous" in manifest:
        sources["manifest.json of the earlier run"] = manifest["previous"]["manifest_sha256"]
    tables = [
        listing(
            "Findings in the input",
            [
                (finding["name"], "accepted in [checks]" if finding["accepted"] else "open", finding["text"])
                for finding in manifest.get("findings", [])
            ],
            Column("Finding", Format.CODE),
            Column("State"),
            Column("What was found", Format.PROSE),
        ),
        listing("Warnings", [(text,) for text in warnings(draft)], Column("On reading the policy files", Format.PROSE)),
        listing(
            "Policy files",
            [(entry["file"], entry["rows"], entry["sha256"]) for entry in inputs],
            _FILE,
            Column("Rows", Format.COUNT),
            _HASH,
        ),
        listing(
            "How the policy files were read",
            [(entry["file"], *finding) for entry in parts_of(inputs) for finding in _findings(entry["detected"])],
            _FILE,
            Column("Subject"),
            Column("Reading", Format.PROSE),
        ),
        listing("Other inputs", list(sources.items()), Column("Input"), _HASH),
        listing(
            "Files written",
            list(manifest["outputs"].items()),
            _FILE,
            _HASH,
            note="The hashes of report.html and report.xlsx are in manifest.json, and so is the time of the run.",
        ),
    ]
    versions = ", ".join(f"{name} {version}" for name, version in manifest["versions"].items())
    opening = (
        f"The command deckung verify checks this run's folder against its hashes and totals. Made with {versions}."
    )
    return Chapter("Files and hashes", opening, tables)


def warnings(draft: Draft) -> list[str]:
    return [text for entry in draft.manifest["inputs"] for text in entry["detected"]["warnings"]]


def _findings(detected: dict[str, Any]) -> Iterator[tuple[str, str]]:
    def spelled(facts: dict[str, Any]) -> str:
        return ", ".join(f"{key} = {json.dumps(value, ensure_ascii=False)}" for key, value in facts.items() if value)

    columns = detected["columns"].items()
    own = (
        "columns",
        "formats",
        "ignored_columns",
        "skipped",
        "warnings",
        "unaccounted",
        "implausible",
        "other_sheets",
        "sheets_skipped",
    )
    findings = {
        "Layout": spelled({key: value for key, value in detected.items() if key not in own}),
        "Columns read": ", ".join(ours if ours == theirs else f'{ours} from "{theirs}"' for ours, theirs in columns),
        "Dates and decimal marks": spelled(detected["formats"]),
        "Columns ignored": ", ".join(detected["ignored_columns"]),
        "Sheets not read": ", ".join(f"{name} ({why})" for name, why in detected.get("sheets_skipped", {}).items()),
    }
    return ((subject, text) for subject, text in findings.items() if text)
