//! Rows of figures, for a terminal and for a page.

use std::fmt;
use std::ops::Range;

use maud::{Markup, Render, html};

/// The columns of a terminal that a line may take.
const WIDTH: usize = 120;

/// A label, and the cells under the headings.
type Row = (String, Vec<String>);

/// Rows in sections. A section with no name has no line of its own.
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

/// The columns that do not fit go into a further table below, with the same labels.
impl fmt::Display for Table {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (lines, length) = (self.lines(), |text: &String| text.chars().count());
        let rows = || lines.iter().filter(|(_, cells)| !cells.is_empty());
        let labels = rows().map(|(label, _)| length(label)).max().unwrap_or(0);
        let width = |column| rows().filter_map(|(_, cells)| cells.get(column)).map(length).max();
        let widths: Vec<usize> = (0..self.headings.1.len()).filter_map(width).collect();
        let (mut blocks, mut used) = (Vec::<Range<usize>>::new(), 0);
        for (column, width) in widths.iter().enumerate() {
            used += 2 + width;
            match blocks.last_mut() {
                Some(block) if used <= WIDTH => block.end += 1,
                _ => {
                    blocks.push(column..column + 1);
                    used = labels + 2 + width;
                }
            }
        }
        for block in blocks {
            for (label, cells) in &lines {
                let mut line = format!("{label:labels$}");
                for (column, cell) in block.clone().filter_map(|at| Some((at, cells.get(at)?))) {
                    let width = if self.is_words(column) { 0 } else { widths[column] };
                    line += &format!("  {cell:>width$}");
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
        html! {
            table {
                tr {
                    th.text { (corner) }
                    @for (column, heading) in headings.iter().enumerate() { th.text[self.is_words(column)] { (heading) } }
                }
                @for (name, rows) in &self.sections {
                    @if !name.is_empty() { tr { th.text colspan=(headings.len() + 1) { (name) } } }
                    @for (label, cells) in rows {
                        tr {
                            th.text scope="row" { (label) }
                            @for (column, cell) in cells.iter().enumerate() {
                                @if self.is_words(column) { td.text { (cell) } }
                                @else if let Some((figure, ends)) = cell.split_once(" (") { td { (figure) br; small.notes { "(" (ends) } } }
                                @else { td { (cell) } }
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
        let length = word.chars().count();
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
