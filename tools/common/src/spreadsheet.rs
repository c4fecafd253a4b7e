//! Records as the rows of a CSV file, with a column for each of their plain fields.

use std::collections::BTreeMap;

use anyhow::Result;
use handrail_recording::Value;
use serde::Serialize;

use crate::fields;

/// The columns that a set of records needs. The first is the caller's own, and no field of theirs.
pub struct Columns {
    names: Vec<String>,
    places: BTreeMap<String, usize>,
}

impl Columns {
    /// What a spreadsheet can open. Once there are more, no others are added.
    pub const MOST: usize = 16_000;

    /// With the columns of the `usual` fields, whether or not any record has them.
    pub fn new(first: &str, usual: &[&str]) -> Self {
        Self {
            names: [&[first], usual].concat().into_iter().map(String::from).collect(),
            places: usual.iter().map(ToString::to_string).zip(1..).collect(),
        }
    }

    /// Adds a column for each field of `record` that has none.
    pub fn add(&mut self, record: &Value) {
        let mut previous = 0;
        fields::each(record, &mut String::new(), &mut |field, _| {
            // A new column goes after the field before it, so that an array stays together.
            if !self.are_too_many() && !self.places.contains_key(field) {
                let later = self.places.values_mut().filter(|place| **place > previous);
                later.for_each(|place| *place += 1);
                self.places.insert(field.to_string(), previous + 1);
                self.names.insert(previous + 1, field.into());
            }
            previous = self.places.get(field).copied().unwrap_or(previous);
        });
    }

    /// Whether there are over [`Columns::MOST`].
    pub fn are_too_many(&self) -> bool {
        self.names.len() > Self::MOST
    }

    /// The first row.
    pub fn headings(&self) -> impl Iterator<Item = String> {
        self.names.iter().cloned().map(as_text)
    }

    /// The row of `record`, after the `first` cell.
    pub fn row(&self, first: String, record: &Value) -> Vec<String> {
        let mut row = vec![String::new(); self.names.len()];
        row[0] = first;
        fields::each(record, &mut String::new(), &mut |field, plain| {
            if let Some(&place) = self.places.get(field) {
                let cell = fields::text(plain);
                row[place] = if plain.is_text() || plain.is_bytes() { as_text(cell) } else { cell };
            }
        });
        row
    }
}

/// A spreadsheet would run text that starts like a formula.
fn as_text(text: String) -> String {
    if text.trim_start_matches(' ').starts_with(['=', '+', '-', '@', '\t', '\r']) {
        format!("'{text}")
    } else {
        text
    }
}

/// A whole file of `records`. Its first column is the `version` of its format, and the `usual` ones are always there.
pub fn versioned(version: u32, usual: &[&str], records: &[impl Serialize]) -> Result<Vec<u8>> {
    let mut columns = Columns::new("version", usual);
    for record in records {
        columns.add(&Value::serialized(record)?);
    }
    let mut table = csv::Writer::from_writer(Vec::new());
    table.write_record(columns.headings())?;
    for record in records {
        table.write_record(columns.row(version.to_string(), &Value::serialized(record)?))?;
    }
    Ok(table.into_inner()?)
}
