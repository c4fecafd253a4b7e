"""The runs of a trial as a pandas table."""

from __future__ import annotations

import csv
import io
import json
import math
import os
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ._program import HandrailError, needing, run_json

if TYPE_CHECKING:
    from pandas import DataFrame

CSV_VERSION = 1
# People choose these, and so they are text even if they look like numbers.
NAMES = ("scenario", "rider", "chair", "set")
REMEDY = "give what `handrail trial` wrote with --json or --csv"


def cells(value: Any, column: str) -> Iterator[tuple[str, Any]]:
    """Each plain value in `value`, under the name that the CSV gives its column."""
    if isinstance(value, (dict, list)):
        for name, inner in value.items() if isinstance(value, dict) else enumerate(value):
            yield from cells(inner, f"{column}.{name}" if column else str(name))
    else:
        yield column, math.nan if value is None else value


def table_of(document: Any, source: object) -> DataFrame:
    import pandas

    runs = document.get("details") if isinstance(document, dict) else None
    if not isinstance(runs, list) or not runs or not all(isinstance(run, dict) and "seed" in run for run in runs):
        raise HandrailError(f"{source} lists no runs of a trial; {REMEDY}")
    table = pandas.DataFrame([dict(cells(run, "")) for run in runs])
    table.attrs = {key: value for key, value in document.items() if key != "details"}
    return table


def table_of_csv(text: str, path: Path) -> DataFrame:
    import pandas

    header, *rows = [row for row in csv.reader(io.StringIO(text, newline="")) if "".join(row).strip()] or [[]]
    if not {"version", "seed"} <= set(header) or not rows:
        raise HandrailError(f"{path} lists no runs under a first line of names between commas; {REMEDY}")
    for line, row in enumerate(rows, start=2):
        if len(row) != len(header):
            raise HandrailError(f"{path}: row {line} has {len(row)} of {len(header)} cells; {REMEDY}, whole")
    if not text.endswith(("\n", "\r")):
        raise HandrailError(f"{path} may be cut short, since its last row has no line end; {REMEDY}, whole")
    filled = io.StringIO()
    csv.writer(filled).writerows([header, *rows])
    filled.seek(0)
    table = pandas.read_csv(filled, keep_default_na=False, na_values=[""], dtype=dict.fromkeys(NAMES, str))
    if not pandas.api.types.is_integer_dtype(table["seed"]) or (table["version"] != CSV_VERSION).any():
        raise HandrailError(f"{path} has a row that is no run in version {CSV_VERSION} of the format; {REMEDY}")
    for name in table.select_dtypes(exclude=["number", "bool"]).columns:
        given = table[name].dropna()
        words = given[pandas.to_numeric(given, errors="coerce").isna()]
        if 0 < len(words) < len(given) and name not in NAMES:
            raise HandrailError(f"{path} has `{words.iloc[0]}` among the numbers of `{name}`; {REMEDY}")
    # Handrail guards text that a spreadsheet would take for a formula.
    return table.drop(columns="version").replace(r"^'(?= *[=+@-])", "", regex=True)


def read_trial(path: str | os.PathLike[str]) -> DataFrame:
    """A row for each run in the JSON or the CSV of `handrail trial`. The JSON's totals are in the table's `attrs`."""
    with needing("pandas"):
        import pandas  # noqa: F401
    path = Path(path).expanduser()
    try:
        data = path.read_bytes()
        text = data.decode(json.detect_encoding(data))
        if not text.strip():
            raise HandrailError(f"{path} is empty; {REMEDY}")
        return table_of(json.loads(text), path) if text.lstrip()[0] in "{[" else table_of_csv(text, path)
    except OSError as error:
        raise HandrailError(f"{path} cannot be read: {error.strerror}") from None
    except (ValueError, csv.Error) as error:
        raise HandrailError(f"{path} is cut short, or is no trial ({error}); {REMEDY}") from None


def run_trial(suite: str | os.PathLike[str], **flags: object) -> DataFrame:
    """Runs `handrail trial`, and gives what `read_trial` would.

    Each keyword is a flag: `first_seed=5` is `--first-seed 5`, `compare=True` is `--compare`, and a list is joined
    with commas.
    """
    with needing("pandas"):
        import pandas  # noqa: F401
    arguments = []
    for name, value in flags.items():
        flag = "--" + name.replace("_", "-")
        if value is True:
            arguments.append(flag)
        elif value is not None and value is not False:
            arguments.append(f"{flag}={','.join(map(str, value)) if isinstance(value, (list, tuple)) else value}")
    document, log = run_json("trial", os.fspath(suite), *arguments)
    if log:
        print(log, file=sys.stderr)
    return table_of(document, f"the result of `{suite}`")
