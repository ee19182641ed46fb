#!/usr/bin/env python3
"""Holds the catalogue of requirements against the texts of the RFCs.

The folder has the texts as the RFC Editor publishes them, named like rfc6665.txt. The script fails unless:

- each entry has the keys and values of the format, and an id of its own;
- each cited clause of an RFC exists;
- each `keyword` exists in its clause's own text, without sub-clauses, and has the force that the source gives;
- each RFC source that claims a force without a `keyword` says why in `form`, and its clause has that form: `grammar`
  needs a production and `table` a row with a mandatory cell, and both give `must`; `prose` needs a "may" in small
  letters, and gives only `may`, since a "must" or a "should" in small letters counts as `stated`;
- each key word of the covered clauses, and each test purpose of TS 102 891-2, is the source of some entry.

Needs PyYAML.
"""

import argparse
import re
import sys
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import yaml

CATALOGUE = Path(__file__).resolve().parents[2] / "testpurposes" / "requirements"

# The clauses, with their sub-clauses, of which no key word may be left out.
BEHAVIOUR = {"RFC 3842": ["3"], "RFC 3265": ["3"], "RFC 6665": ["3", "4", "8.2", "8.3"]}
SECURITY_AND_GRAMMAR = {"RFC 3842": ["5", "6"], "RFC 3265": ["5", "7"], "RFC 6665": ["6", "8.1", "8.4"]}
GRUU_UPDATE = {"RFC 7621": ["2"]}

ETSI = "TS 102 891-2"
ETSI_GROUPS = {"U01": 7, "N01": 1, "N03": 32, "N04": 6}

ROLES = {"notifier", "subscriber", "proxy", "publisher", "any", "other"}
FORCES = {"must", "should", "stated", "may"}
ENTRY_KEYS = {"id", "role", "topic", "statement", "sources"}
REMARK_KEYS = {"binds", "gap", "not_visible", "style", "unproven"}

# A word in quotation marks is only mentioned, as where an RFC declares its terms. It keeps its number all the same.
KEYWORD = re.compile(r"\b(?:(?:MUST|SHALL|SHOULD)(?: NOT)?|REQUIRED|(?:NOT )?RECOMMENDED|MAY|OPTIONAL)\b")
FORCE_OF_WORD = {
    "MUST": "must",
    "SHALL": "must",
    "REQUIRED": "must",
    "SHOULD": "should",
    "RECOMMENDED": "should",
    "MAY": "may",
    "OPTIONAL": "may",
}
SIGN_OF_FORM = {
    ("grammar", "must"): re.compile(r'\b[\w-]+ = [\w"(%*\[]'),
    ("table", "must"): re.compile(r"\b[A-Z][\w-]+ \w+ (?:[-om] )*m\b"),
    ("prose", "may"): re.compile(r"\bmay\b"),
}
HEADING = re.compile(r'((?:\d+|[A-Z](?=\.\d))(?:\.\d+)*)\.?\s+[A-Za-z"\d]')
PAGE_FURNITURE = re.compile(r"^RFC \d+  |\[Page \d+\]\s*$")

Entry = dict[str, Any]
Clauses = dict[str, str]


@dataclass(frozen=True)
class Keyword:
    document: str
    clause: str
    number: int


def read_clauses(path: Path) -> Clauses:
    """Each clause's own text, on one line. A heading starts in the first column, and a list of contents has dots."""
    lines_of: dict[str, list[str]] = {}
    current: list[str] = []
    for line in path.read_text(errors="replace").replace("\f", "").splitlines():
        heading = HEADING.match(line)
        if heading and "...." not in line:
            current = lines_of[heading[1]] = []
        elif not PAGE_FURNITURE.search(line):
            current.append(line)
    return {clause: " ".join(" ".join(lines).split()) for clause, lines in lines_of.items()}


def is_mentioned(word: re.Match[str]) -> bool:
    return word.string[word.start() - 1 : word.end() + 1] == f'"{word[0]}"'


def format_problems(entry: Entry, documents: set[str]) -> Iterator[str]:
    for key in sorted(ENTRY_KEYS - entry.keys()):
        yield f"`{key}` is missing"
    for key in sorted(entry.keys() - ENTRY_KEYS - REMARK_KEYS):
        yield f"`{key}` is no key of a requirement"
    if not re.fullmatch(r"[a-z\d]+(-[a-z\d]+)*", str(entry.get("id"))):
        yield "the id is not lower-case words with hyphens"
    if entry.get("role") not in ROLES:
        yield f"the role is none of {', '.join(sorted(ROLES))}"
    if "gap" in entry and "not_visible" in entry:
        yield "`gap` and `not_visible` exclude each other"
    if entry.get("role") == "other" and "not_visible" not in entry:
        yield "an entry that binds somebody else needs `not_visible`"
    sources = entry.get("sources") or []
    if not sources:
        yield "there is no source"
    if "binds" in entry and all(source.get("force") != "stated" for source in sources):
        yield "`binds` needs a source whose force is `stated`"
    for source in sources:
        for key in sorted(source.keys() - {"document", "clause", "keyword", "force", "form"}):
            yield f"`{key}` is no key of a source"
        if source.get("document") not in documents:
            yield f"documents.yaml does not list {source.get('document')}"
        if not isinstance(source.get("clause"), str):
            yield f"the clause {source.get('clause')} is not in quotation marks"
        if source.get("force") not in FORCES:
            yield f"the force is none of {', '.join(sorted(FORCES))}"


def text_problem(source: Entry, clauses: Clauses) -> str | None:
    text, force = clauses.get(source["clause"]), source["force"]
    if text is None:
        return "the clause does not exist"
    if "keyword" in source:
        words, number = list(KEYWORD.finditer(text)), source["keyword"]
        if not isinstance(number, int) or not 1 <= number <= len(words):
            return f"there is no key word {number}; the clause has {len(words)}"
        word = words[number - 1]
        if is_mentioned(word):
            return f"key word {number} is only mentioned there"
        if FORCE_OF_WORD[word[0].removeprefix("NOT ").removesuffix(" NOT")] != force:
            return f"key word {number} is {word[0]}, which is not `{force}`"
        return "`form` is for a source without `keyword`" if "form" in source else None
    if force == "stated":
        return "`stated` takes no `form`" if "form" in source else None
    sign = SIGN_OF_FORM.get((source.get("form"), force))
    if sign is None:
        return f"`{force}` needs a `keyword`, or a `form` that can have this force"
    return None if sign.search(text) else f"the clause has no {source['form']} that gives `{force}`"


def keywords_in(scope: dict[str, list[str]], texts: dict[str, Clauses]) -> dict[Keyword, str]:
    """Each key word of the clauses, with the words around it."""
    found = {}
    for document, roots in scope.items():
        for clause, text in texts[document].items():
            if not any(f"{clause}.".startswith(f"{root}.") for root in roots):
                continue
            for number, word in enumerate(KEYWORD.finditer(text), start=1):
                if not is_mentioned(word):
                    found[Keyword(document, clause, number)] = text[max(0, word.start() - 40) : word.end() + 60]
    return found


def entry_problems(entries: list[Entry], documents: set[str], texts: dict[str, Clauses]) -> Iterator[str]:
    seen = set()
    for entry in entries:
        name = entry.get("id")
        if name in seen:
            yield f"{name}: the id is used twice"
        seen.add(name)
        malformed = [f"{name}: {problem}" for problem in format_problems(entry, documents)]
        yield from malformed
        if malformed:
            continue
        for source in entry["sources"]:
            if source["document"] not in texts:
                continue
            if problem := text_problem(source, texts[source["document"]]):
                yield f"{name}: {source['document']} {source['clause']}: {problem}"


def omissions(sources: list[Entry], covered: dict[Keyword, str]) -> Iterator[str]:
    cited = {Keyword(source.get("document"), source.get("clause"), source.get("keyword")) for source in sources}
    for keyword, context in covered.items():
        if keyword not in cited:
            yield f"{keyword.document} {keyword.clause}: no entry has key word {keyword.number}: ...{context}..."
    purposes = {f"MWI_{group}_{number:03}" for group, last in ETSI_GROUPS.items() for number in range(1, last + 1)}
    named = {str(source.get("clause")) for source in sources if source.get("document") == ETSI}
    for purpose in sorted(purposes - named):
        yield f"{ETSI}: no entry has {purpose} as a source"
    for purpose in sorted(named - purposes):
        yield f"{ETSI}: there is no test purpose {purpose}"


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("folder", type=Path, help="the folder of RFC texts")
    parser.add_argument("--catalogue", type=Path, default=CATALOGUE, help="another catalogue than the built-in one")
    arguments = parser.parse_args()

    files = {path.name: yaml.safe_load(path.read_text()) for path in sorted(arguments.catalogue.glob("*.yaml"))}
    if "documents.yaml" not in files:
        parser.error(f"{arguments.catalogue} has no documents.yaml, so it is no catalogue")
    documents = {document["name"] for document in files.pop("documents.yaml")}
    entries = [entry for listed in files.values() for entry in listed]
    sources = [source for entry in entries for source in entry.get("sources") or []]

    texts = {}
    for document in documents:
        path = arguments.folder / f"{document.lower().replace(' ', '')}.txt"
        if document.startswith("RFC ") and path.is_file():
            texts[document] = read_clauses(path)
    if lacking := sorted((BEHAVIOUR | GRUU_UPDATE).keys() - texts.keys()):
        parser.error(f"{arguments.folder} lacks {', '.join(lacking)}; add the texts, named like rfc6665.txt")

    behaviour = keywords_in(BEHAVIOUR, texts)
    further = keywords_in(SECURITY_AND_GRAMMAR, texts) | keywords_in(GRUU_UPDATE, texts)
    problems = [*entry_problems(entries, documents, texts), *omissions(sources, behaviour | further)]
    for problem in problems:
        print(problem)

    held = sum(source.get("document") in texts for source in sources)
    print(f"{len(entries)} requirements; {held} of their {len(sources)} sources were held against a text.")
    print(f"The covered clauses have {len(behaviour)} key words on behaviour, and {len(further)} on the rest.")
    print(f"No text for: {', '.join(sorted(documents - texts.keys())) or 'none'}.")
    print(f"{len(problems)} problems.")
    return 1 if problems else 0


if __name__ == "__main__":
    sys.exit(main())
