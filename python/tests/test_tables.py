"""Recordings and trials in pandas."""

import sys
from pathlib import Path
from typing import Any

import numpy as np
import pandas
import pytest
from support import SAMPLE, replay_arguments, snippet, succeed

import handrail
from handrail import HandrailError


def test_the_drive_of_the_docs_agrees_with_itself() -> None:
    Path("drive.mcap").symlink_to(SAMPLE)
    names: dict[str, Any] = {}
    exec(snippet("Load a recording"), names)
    drive, counts = names["drive"], names["recording"].topics.set_index("name")["count"]
    assert (len(drive), len(names["scans"])) == (counts["/governor/command"], counts["/chair/scan"])
    assert not counts.index.str.endswith("/exact").any()
    pushed = drive[drive.forward > 0.1]
    np.testing.assert_allclose(pushed[["wish_v", "wish_omega"]], pushed[["forward", "turn"]])
    assert (pushed.command_v == pushed.wish_v)[pushed.reason.isna()].all() and pushed.reason.notna().any()
    moved = drive.dropna(subset="x")
    for axis, share in ("x", np.cos), ("y", np.sin):
        travelled = (moved.v * share(moved.heading) * moved.t.diff()).sum()
        assert travelled == pytest.approx(moved[axis].iloc[-1], abs=0.05)
    assert np.isinf(np.stack(names["scans"].ranges)).any()


def test_frames_have_no_pixels_and_an_optional_part_has_only_its_fields() -> None:
    recording = handrail.Recording(SAMPLE)
    frames, corridors = recording.topic("/camera/frame"), recording.topic("corridor/corridor")
    assert set(frames["image.width"]) == {404} and "image.data" not in frames
    assert "way" not in corridors and 0 < corridors["way.left"].count() < len(corridors)
    with pytest.raises(HandrailError, match="governor/command"):
        recording.topic("governor/comand")
    with pytest.raises(HandrailError, match="is no odometry"):
        recording.drive(odometry="chair/scan")


def test_a_recording_with_no_commands_has_no_drive() -> None:
    succeed(*replay_arguments(""), "--topics", "scan")
    with pytest.raises(HandrailError, match="0 governors"):
        handrail.Recording("out.mcap").drive()


def test_a_recording_that_lost_its_end_is_read_only_when_asked() -> None:
    Path("cut.mcap").write_bytes(Path(SAMPLE).read_bytes()[:-100])
    with pytest.raises(HandrailError, match="allow_damage"):
        handrail.Recording("cut.mcap")
    with pytest.warns(UserWarning, match="cut.mcap"):
        assert len(handrail.Recording("cut.mcap", allow_damage=True).topic("chair/scan")) > 0


@pytest.mark.parametrize(
    "content", [None, b"", b"\x89MCAP0\r\n", b"a,b\n1,2\n", b'{"runs": 3}', b"[", bytes(range(256))]
)
def test_a_missing_empty_or_foreign_file_is_refused_by_name(content: bytes | None) -> None:
    if content is not None:
        Path("odd").write_bytes(content)
    for read in handrail.Recording, handrail.read_trial:
        with pytest.raises(HandrailError, match="odd"):
            read("odd")


def test_a_trial_is_the_same_table_when_it_is_run_and_from_either_file() -> None:
    names: dict[str, Any] = {}
    exec(snippet("Load a trial"), names)
    assert names["times"].shape == (2, 2) and names["runs"].attrs["suite"] == "doorways"
    flags = ["--scenario", "door ahead", "--assist", "steer,guard", "--seeds", "2"]
    printed = succeed("trial", "doorways", *flags, "--json", "--csv", "runs.csv").stdout
    written = Path("runs.csv").read_text()
    # As PowerShell and a spreadsheet save them.
    Path("runs.json").write_text(printed, encoding="utf-16")
    Path("saved.csv").write_text(written + ",,\n", encoding="utf-8-sig", newline="\r\n")
    for file in "runs.json", "runs.csv", "saved.csv":
        table = handrail.read_trial(file)[names["runs"].columns]
        pandas.testing.assert_frame_equal(table, names["runs"], check_dtype=False, check_exact=True)
    spoilt = written.replace(f",{names['runs'].time[0]},", ",#DIV/0!,", 1)
    for text in spoilt, printed[:-20], written[:-3], written[:-60] + "\n", written * 2, written.replace("\n1,", "\n2,"):
        Path("bad").write_text(text)
        with pytest.raises(HandrailError, match="bad"):
            handrail.read_trial("bad")


def test_what_is_missing_is_named_with_its_remedy(monkeypatch: pytest.MonkeyPatch) -> None:
    with pytest.raises(HandrailError, match="--seeds"):
        handrail.run_trial("doorways", seed=1)
    monkeypatch.setenv("HANDRAIL", "nowhere")
    with pytest.raises(HandrailError, match="HANDRAIL names `nowhere`"):
        handrail.Recording(SAMPLE)
    for package in "pandas", "zenoh":
        monkeypatch.setitem(sys.modules, package, None)
    with pytest.raises(ImportError, match=r"python\[pandas\]"):
        handrail.read_trial("runs.csv")
    with pytest.raises(ImportError, match=r"python\[listen\]"):
        handrail.listen("127.0.0.1:7448", "a/b")
