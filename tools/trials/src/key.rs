//! What a trial's rows and columns mean, for a terminal and for a page.

use std::fmt;

use handrail_reports::page;
use maud::{Markup, Render, html};

use crate::mode::Mode;
use crate::table::wrapped;

const SIMULATED: &str = "All figures are simulated. Brackets hold 95% confidence intervals, which count each seed once, however many scenarios it was run in. A median needs six seeds to have one.";

/// Each entry is a name as the table has it, and its meaning.
pub struct Key {
    pub rows: Vec<(String, String)>,
    pub columns: Vec<(&'static str, &'static str)>,
}

impl Key {
    pub fn of_modes(
        modes: impl Iterator<Item = Mode>,
        columns: Vec<(&'static str, &'static str)>,
    ) -> Self {
        Self { rows: modes.map(|mode| (mode.label(), mode.description())).collect(), columns }
    }

    pub fn headings(&self) -> Vec<&'static str> {
        self.columns.iter().map(|(heading, _)| *heading).collect()
    }
}

impl Render for Key {
    fn render(&self) -> Markup {
        html! {
            p { (SIMULATED) }
            h2 { "What the rows are" }
            (page::definitions(self.rows.iter().cloned()))
            h2 { "What the columns mean" }
            (page::definitions(self.columns.iter().copied()))
        }
    }
}

impl fmt::Display for Key {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let rows = self.rows.iter().map(|(name, meaning)| (name.as_str(), meaning.as_str()));
        let entries: Vec<_> = rows.chain(self.columns.iter().copied()).collect();
        let width = entries.iter().map(|(name, _)| name.chars().count()).max().unwrap_or(0);
        writeln!(formatter, "{}", wrapped(SIMULATED, 0))?;
        entries.iter().try_for_each(|(name, meaning)| {
            writeln!(formatter, "  {name:width$}  {}", wrapped(meaning, width + 4))
        })
    }
}
