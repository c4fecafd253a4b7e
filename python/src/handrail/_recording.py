"""Recordings and bags as pandas tables. Handrail's own `info` and `export` read the files."""

from __future__ import annotations

import json
import os
import tempfile
import warnings
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from . import _wire
from ._program import HandrailError, needing, run_json

if TYPE_CHECKING:
    from pandas import DataFrame

OWN = "handrail_msgs/msg/"
# A row of the drive has no odometry if the last was older than this, in seconds.
OLDEST_ODOMETRY = 0.5


def flattened(value: Any, column: str, row: dict[str, Any]) -> dict[str, Any]:
    """Puts each field of `value` in `row`, under a name such as `velocity.v`."""
    if isinstance(value, dict) and value.keys() == {"sec", "nanosec"}:
        row[column] = (value["sec"] * 10**9 + value["nanosec"]) / 1e9
    elif isinstance(value, dict):
        for name, inner in (_wire.pose(value)._asdict() if _wire.is_pose(value) else value).items():
            flattened(inner, f"{column}.{name}" if column else name, row)
    elif isinstance(value, list):
        is_numeric = all(item in (None, "inf", "-inf") or type(item) in (int, float) for item in value)
        row[column] = np.array(value, dtype=np.float64) if is_numeric else value
    elif value in ("inf", "-inf") and column.rpartition(".")[2] not in _wire.TEXT_FIELDS:
        row[column] = float(value)
    elif value is not None:
        row[column] = value
    else:
        row[column] = np.nan
    return row


class Recording:
    """A recording, or any bag or log that `handrail info` reads.

    A file that is cut short or damaged is refused. With `allow_damage`, what is whole is read, with a warning.
    """

    def __init__(self, path: str | os.PathLike[str], *, allow_damage: bool = False) -> None:
        with needing("pandas"):
            import pandas
        self.path, self._allows_damage, self._notes = Path(path).expanduser().absolute(), allow_damage, set[str]()
        info = self._run("info")
        if not info["messages"]:
            raise HandrailError(f"{self.path} holds no whole message; check the path, or record again")
        self.duration: float = info["duration"]
        """In seconds."""
        self.run: dict[str, Any] | None = info["run"]
        """The graph, the chair, the profile and the assist mode. Only Handrail's own recordings have it."""
        self._types: dict[str, str] = {topic["name"]: topic["type"] for topic in info["topics"]}
        listed = [topic for topic in info["topics"] if not self._is_twin(topic["name"])]
        self.topics: DataFrame = pandas.DataFrame(listed, columns=["name", "type", "count"])
        """The `name`, `type` and `count` of each topic."""

    def _run(self, command: str, *flags: str) -> dict[str, Any]:
        result, _ = run_json(command, str(self.path), *flags)
        for note in result["notes"]:
            if not self._allows_damage and any(word in note for word in ("cut short", "damaged", "skipped")):
                raise HandrailError(f"{note} To use what is whole, open it with `allow_damage=True`.")
            if note not in self._notes:
                self._notes.add(note)
                warnings.warn(note, stacklevel=3)
        return result

    def _is_twin(self, name: str) -> bool:
        """Whether it holds the exact values of a topic that is written as a ROS type."""
        return name.endswith("/exact") and name.removesuffix("/exact") in self._types

    def _exported(self, topic: str) -> tuple[str, list[dict[str, Any]]]:
        with tempfile.TemporaryDirectory() as folder:
            file = Path(folder, "topic.jsonl")
            name: str = self._run("export", f"--topic={topic}", f"--to={file}")["topic"]
            with file.open("rb") as lines:
                return name, [flattened(line["message"], "", {"t": line["t"]}) for line in map(json.loads, lines)]

    def topic(self, name: str) -> DataFrame:
        """A row for each message, with the time `t` at which it was logged and a column for each field.

        Times are in seconds. A list of numbers, such as a scan's `ranges`, is a NumPy array in one cell.
        """
        import pandas

        known = next((it for it in (name, f"/{name}") if it in self._types), None)
        # A graph's own name for a topic may differ from the recording's, and `export` knows both.
        known, rows = (known, None) if known else self._exported(name)
        if f"{known}/exact" in self._types:
            _, exact = self._exported(f"{known}/exact")
            if self._types[f"{known}/exact"] == f"{OWN}Scan":
                ranges = {(row["t"], row["header.frame_id"]): row["ranges"] for row in rows or self._exported(known)[1]}
                keyed = (((row["t"], row["sensor"]), row) for row in exact)
                exact = [row | {"ranges": ranges[key]} for key, row in keyed if key in ranges]
            rows = exact
        table = pandas.DataFrame(rows or self._exported(known)[1])
        # An optional part has columns for its fields, and needs none for the rows that lack it.
        parents = {column.rpartition(".")[0] for column in table.columns}
        spare = [it for it in table.columns if it in parents and table[it].isna().all()]
        return table.drop(columns=spare + ["image.data"] * ("image.data" in table.columns))

    def _named(self, message_type: str) -> list[str]:
        return [name.removesuffix("/exact") for name, it in self._types.items() if it == OWN + message_type]

    def drive(self, *, odometry: str | None = None) -> DataFrame:
        """A row for each command of the governor, with the stick that it answered and the newest odometry.

        `odometry` names the topic to use, if the recording has several.
        """
        import pandas

        governors, sources = self._named("Command"), [odometry] if odometry else self._named("Odometry")
        if len(governors) != 1:
            raise HandrailError(
                f"{self.path} has the commands of {len(governors)} governors, and a drive needs those of one; "
                "`handrail replay INPUT --out NEW.mcap` adds them to a bag"
            )
        if len(sources) > 1:
            raise HandrailError(f"{self.path} has odometry on {' and '.join(sources)}; name one as `odometry=`")
        commands = self.topic(governors[0])
        columns = {"stamp": "t", "stick_stamp": "stick_stamp", "wish.v": "wish_v", "wish.omega": "wish_omega"}
        columns |= {"velocity.v": "command_v", "velocity.omega": "command_omega", "reason": "reason"}
        table = commands[list(columns)].rename(columns=columns).sort_values("t", kind="stable")
        if sticks := [self.topic(name) for name in self._named("Stick")]:
            samples = pandas.concat(sticks).drop_duplicates("stamp").set_index("stamp")
            table = table.join(samples[["forward", "turn"]], on="stick_stamp")
        if sources:
            columns = {"stamp": "t", "pose.x": "x", "pose.y": "y", "pose.heading": "heading"}
            columns |= {"velocity.v": "v", "velocity.omega": "omega"}
            motion = self.topic(sources[0])
            if not set(columns) <= set(motion.columns):
                raise HandrailError(f"`{sources[0]}` is no odometry; choose from {', '.join(self._named('Odometry'))}")
            motion = motion[list(columns)].rename(columns=columns).sort_values("t", kind="stable")
            table = pandas.merge_asof(table, motion, on="t", tolerance=OLDEST_ODOMETRY)  # type: ignore[arg-type]
        order = "t forward turn wish_v wish_omega command_v command_omega reason x y heading v omega"
        return table.reindex(columns=order.split()).reset_index(drop=True)
