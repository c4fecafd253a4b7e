//! Each contact with its speed, for a terminal and for a page.

use std::fmt;

use maud::{Markup, html};

use crate::mode::Mode;

const PRINTED: usize = 40;
const ON_A_PAGE: usize = 5000;

/// The contacts in one mode, the fastest first.
pub struct ContactList {
    mode: Mode,
    contacts: Vec<(f64, String)>,
}

impl ContactList {
    /// Each contact is its speed in m/s, and the words for it.
    pub fn new(mode: Mode, contacts: impl Iterator<Item = (f64, String)>) -> Self {
        let mut contacts: Vec<_> = contacts.collect();
        contacts.sort_by(|a, b| b.0.total_cmp(&a.0));
        Self { mode, contacts }
    }

    fn title(&self) -> String {
        format!("Contacts with {}, the fastest first ({})", self.mode.label(), self.contacts.len())
    }

    fn lines(&self, most: usize) -> impl Iterator<Item = String> {
        let rest = self.contacts.len().saturating_sub(most);
        let lines = self.contacts.iter().take(most);
        (lines.map(|(speed, words)| format!("{speed:.2} m/s in {words}"))).chain(
            (rest > 0).then(|| format!("The other {rest} are in the file that --csv writes.")),
        )
    }

    /// A section with a list that opens for each mode that made any.
    pub fn markup(lists: impl Iterator<Item = Self>) -> Markup {
        let lists: Vec<Self> = lists.filter(|list| !list.contacts.is_empty()).collect();
        html! {
            @if !lists.is_empty() { h2 { "The speed of each contact" } }
            @for list in lists {
                details open[list.contacts.len() <= PRINTED] {
                    summary { (list.title()) }
                    ul.notes { @for line in list.lines(ON_A_PAGE) { li { (line) } } }
                }
            }
        }
    }
}

impl fmt::Display for ContactList {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.contacts.is_empty() {
            return Ok(());
        }
        writeln!(formatter, "{}:", self.title())?;
        self.lines(PRINTED).try_for_each(|line| writeln!(formatter, "  {line}"))
    }
}
