//! Rows of figures, for a terminal and for a page.

use std::fmt;

use maud::{Markup, Render, html};

/// The characters that a line may take, in a terminal or on a page.
const WIDTH: usize = 120;

/// A label, and the cells under the headings.
type Row = (String, Vec<String>);

/// Rows in sections. A section with no name has no line of its own. The columns that do not fit go into a further
/// table below, with the same labels.
pub struct Table {
    headings: Row,
    sections: Vec<(String, Vec<Row>)>,
    /// The last column holds words, and not figures.
    pub ends_in_words: bool,
}

impl Table {
    /// The `corner` is the heading of the labels.
    pub fn new<'a>(corner: &str, headings: impl IntoIterator<Item = &'a str>) -> Self {
        let headings = (corner.into(), headings.into_iter().map(String::from).collect());
        Self { headings, sections: Vec::new(), ends_in_words: false }
    }

    pub fn add_section(&mut self, name: &str, rows: impl IntoIterator<Item = Row>) {
        self.sections.push((name.into(), rows.into_iter().collect()));
    }

    fn is_words(&self, column: usize) -> bool {
        self.ends_in_words && column + 1 == self.headings.1.len()
    }

    /// The columns in runs that fit beside the labels, each with the width of its widest cell by `length`.
    fn blocks(&self, length: fn(&str) -> usize) -> Vec<Vec<(usize, usize)>> {
        let (lines, labels) = (self.lines(), self.label_width());
        let (mut blocks, mut used) = (Vec::<Vec<_>>::new(), 0);
        for column in 0..self.headings.1.len() {
            let cells = lines.iter().filter_map(|(_, cells)| cells.get(column));
            let width = cells.map(|cell| length(cell)).max().unwrap_or(0);
            used += 2 + width;
            match blocks.last_mut() {
                Some(block) if used <= WIDTH => block.push((column, width)),
                _ => {
                    blocks.push(vec![(column, width)]);
                    used = labels + 2 + width;
                }
            }
        }
        blocks
    }

    fn label_width(&self) -> usize {
        let rows = self.lines().into_iter().filter(|(_, cells)| !cells.is_empty());
        rows.map(|(label, _)| length(&label)).max().unwrap_or(0)
    }

    /// The headings, then each section's name and rows.
    fn lines(&self) -> Vec<(String, &[String])> {
        let mut lines = vec![(self.headings.0.clone(), &self.headings.1[..])];
        for (name, rows) in &self.sections {
            let indent = if name.is_empty() { "" } else { "  " };
            lines.extend((!name.is_empty()).then(|| (name.clone(), &[][..])));
            lines
                .extend(rows.iter().map(|(label, cells)| (format!("{indent}{label}"), &cells[..])));
        }
        lines
    }
}

fn length(text: &str) -> usize {
    text.chars().count()
}

impl fmt::Display for Table {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let labels = self.label_width();
        for block in self.blocks(length) {
            for (label, cells) in self.lines() {
                let mut line = format!("{label:labels$}");
                for &(column, width) in &block {
                    let width = if self.is_words(column) { 0 } else { width };
                    line.extend(cells.get(column).map(|cell| format!("  {cell:>width$}")));
                }
                writeln!(formatter, "{}", line.trim_end())?;
            }
            writeln!(formatter)?;
        }
        Ok(())
    }
}

/// A figure's interval, which is in brackets, goes under it.
impl Render for Table {
    fn render(&self) -> Markup {
        let (corner, headings) = &self.headings;
        let stacked = |cell: &str| cell.split(" (").map(|part| length(part) + 1).max().unwrap_or(0);
        html! {
            @for block in self.blocks(stacked) {
                @let columns = || block.iter().map(|(column, _)| *column);
                table {
                    tr {
                        th.text { (corner) }
                        @for column in columns() { th.text[self.is_words(column)] { (headings[column]) } }
                    }
                    @for (name, rows) in &self.sections {
                        @if !name.is_empty() { tr { th.text colspan=(block.len() + 1) { (name) } } }
                        @for (label, cells) in rows {
                            tr {
                                th.text scope="row" { (label) }
                                @for (column, cell) in columns().filter_map(|column| Some((column, cells.get(column)?))) {
                                    @if self.is_words(column) { td.text { (cell) } }
                                    @else if let Some((figure, ends)) = cell.split_once(" (") { td { (figure) br; span.notes { "(" (ends) } } }
                                    @else { td { (cell) } }
                                }
                            }
                        }
                    }
                }
            }
        }
    }
}

/// `text` in lines that fit a terminal, when the first starts at `indent` and the others are indented to it.
pub fn wrapped(text: &str, indent: usize) -> String {
    let (mut lines, mut used) = (String::new(), indent);
    for word in text.split(' ') {
        let length = length(word);
        if used > indent && used + 1 + length > WIDTH {
            lines += &format!("\n{:indent$}", "");
            used = indent;
        } else if used > indent {
            lines.push(' ');
            used += 1;
        }
        lines += word;
        used += length;
    }
    lines
}
