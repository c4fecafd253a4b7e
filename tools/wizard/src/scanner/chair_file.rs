//! Writes a scanner's mount and the chair's own body into a chair file, and changes nothing else in it.

use std::fs;
use std::path::Path;

use anyhow::{Result, bail};
use handrail_common::output::OutputFile;
use handrail_core::files::{Document, Edited, FileError, read_text};
use handrail_core::{Chair, ChairFrame, Placement, Point};
use serde::Serialize;

use super::outcome::Outcome;
use crate::saved::{Saved, keep_previous};

type Polygons = Vec<Vec<Point<ChairFrame>>>;

/// The chair that `handrail init` starts from.
pub fn starter() -> Result<Chair, FileError> {
    Document::parse("the starter chair", STARTER)?.read()
}

const STARTER: &str = include_str!("../../../../calibration/starter.yaml");

/// Refuses, before any work, a place that the result could not go. Gives the chair that is there, if one is.
pub fn claim(path: &Path, inputs: &[Option<&Path>]) -> Result<Option<Chair>, FileError> {
    OutputFile::claim(path, inputs)?;
    let existing = fs::metadata(path)
        .is_ok_and(|file| file.len() > 0)
        .then(|| Chair::load(path))
        .transpose()?;
    if existing.as_ref().is_some_and(|chair| chair.vehicle().is_walker()) {
        return Err(not_for_walkers(path));
    }
    Ok(existing)
}

fn not_for_walkers(path: &Path) -> FileError {
    FileError::new(
        path.display(),
        None,
        "is for a walker, whose file has no `scanner`; leave out --out, and give the scanner's node a `mount`",
    )
}

/// As JSON on one line, which is YAML too.
pub fn in_line(value: &impl Serialize) -> String {
    let json = serde_json::to_string(value).unwrap_or_default();
    if json.contains('"') { json } else { json.replace(',', ", ") }
}

/// A whole file for `chair`, with one key on each line unless its `path` asks for JSON.
fn text_of(chair: &Chair, path: &Path) -> Result<String> {
    if path.extension().is_some_and(|ending| ending.eq_ignore_ascii_case("json")) {
        return Ok(serde_json::to_string_pretty(chair)? + "\n");
    } else if *chair == starter()? {
        return Ok(STARTER.into());
    }
    let keys = serde_json::to_value(chair)?;
    let given = keys.as_object().into_iter().flatten().filter(|(_, value)| !value.is_null());
    Ok(given.map(|(key, value)| format!("{key}: {}\n", in_line(value))).collect())
}

/// `text` with the result in it, if reading that back gives the same chair but for the result.
fn edited(text: String, outcome: &Outcome) -> Option<String> {
    let read = |text: &str| Document::parse("", text).ok()?.read::<Chair>().ok();
    let (mut wanted, mut edited) = (read(&text)?, Edited::new(text));
    let Placement { x, y, yaw } = outcome.mount();
    edited.set_numbers("scanner", &[(&["x"], x), (&["y"], y), (&["yaw", "heading"], yaw)])?;
    let mut polygons = Polygons::from(wanted.own_body);
    for part in outcome.own_body.iter().rev() {
        edited.add_item("own_body", &in_line(part))?;
        polygons.insert(0, part.to_vec());
    }
    (wanted.scanner, wanted.own_body) = (outcome.mount(), polygons.try_into().ok()?);
    (read(edited.text())? == wanted).then(|| edited.text().into())
}

/// A file that is not there yet is made from `chair`.
pub fn save(
    outcome: &Outcome,
    path: &Path,
    chair: &Chair,
    inputs: &[Option<&Path>],
) -> Result<Saved> {
    let before = match claim(path, inputs)? {
        Some(_) => read_text(path)?,
        None if chair.vehicle().is_walker() => bail!(not_for_walkers(path)),
        None => text_of(chair, path)?,
    };
    let Some(mut text) = edited(before, outcome) else {
        bail!(FileError::new(
            path.display(),
            None,
            format!(
                "could not be changed safely, so it is as it was; set `scanner: {}` by hand, and add {} to `own_body`",
                super::outcome::in_yaml(outcome.mount()),
                in_line(&outcome.own_body)
            )
        ));
    };
    if fs::read(path).is_ok_and(|bytes| bytes.windows(2).any(|pair| pair == b"\r\n")) {
        text = text.replace('\n', "\r\n");
    }
    // Through a link, so that the file that it stands for is the one that changes.
    let (real, previous) = (fs::canonicalize(path).unwrap_or(path.into()), keep_previous(path)?);
    OutputFile::claim(&real, inputs)?.ordinary().write(text)?;
    Ok(Saved::new(vec![path.into()], previous))
}
