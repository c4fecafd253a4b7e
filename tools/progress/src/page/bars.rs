//! Bar charts by day and by time of day. They need no colour to be read.

use maud::{Markup, html};

use crate::measures::number;

const HEIGHT: f64 = 62.0;
/// Room for the scale, the values above the bars, and the labels below.
const LEFT: f64 = 34.0;
const ABOVE: f64 = 16.0;
const BELOW: f64 = 17.0;
/// A label or a value needs this much of the width.
const LABEL_WIDTH: f64 = 56.0;
const VALUE_WIDTH: f64 = 26.0;

pub struct Bar {
    /// Which slot it stands in, from 0.
    pub slot: f64,
    pub label: String,
    /// `None` where there was too little driving.
    pub value: Option<f64>,
}

pub struct Bars<'a> {
    pub description: &'a str,
    pub width: f64,
    pub slots: f64,
    /// The value at the top of the chart.
    pub top: f64,
}

/// A round value that is at least `most`.
pub fn top_for(most: f64) -> f64 {
    let power = 10f64.powf(most.max(1.0).log10().floor());
    [1.0, 2.0, 4.0, 6.0]
        .into_iter()
        .map(|it| it * power)
        .find(|top| *top >= most)
        .unwrap_or(10.0 * power)
}

impl Bars<'_> {
    /// `marks` are lettered lines, each at a place among the slots.
    pub fn draw(&self, bars: &[Bar], marks: &[(f64, String)]) -> Markup {
        let slot_width = (self.width - LEFT) / self.slots;
        let (x, bar_width) =
            (|slot: f64| LEFT + slot * slot_width, (0.7 * slot_width).clamp(0.6, 36.0));
        let y = |value: f64| ABOVE + HEIGHT * (1.0 - value / self.top);
        let mut free_from = f64::MIN;
        let mut has_room = |middle: f64| {
            let fits = middle >= free_from && middle + LABEL_WIDTH / 2.0 <= self.width + 12.0;
            free_from = if fits { middle + LABEL_WIDTH } else { free_from };
            fits
        };
        let at = |place: f64| format!("{place:.1}");
        html! {
            svg.bars role="img" aria-label=(self.description) viewBox={ "0 0 " (self.width) " " (ABOVE + HEIGHT + BELOW) } {
                @for value in [0.0, self.top] {
                    path.grid d={ "M" (LEFT) " " (at(y(value))) "H" (self.width) } {}
                    text x=(LEFT - 5.0) y=(at(y(value) + 4.0)) text-anchor="end" { (value) }
                }
                @for Bar { slot, label, value } in bars {
                    @let (middle, height) = (x(slot + 0.5), value.unwrap_or(0.0));
                    @let words = value.map_or("?".into(), number);
                    rect x=(at(middle - bar_width / 2.0)) y=(at(y(height))) width=(at(bar_width)) height=(at(y(0.0) - y(height))) {
                        title { (label) ": " (words) }
                    }
                    @if slot_width >= VALUE_WIDTH || value.is_none() {
                        text x=(at(middle)) y=(at(y(height) - 3.0)) text-anchor="middle" { (words) }
                    }
                    @if has_room(middle) {
                        text x=(at(middle)) y=(at(y(0.0) + 13.0)) text-anchor="middle" { (label) }
                    }
                }
                @for (slot, letter) in marks {
                    path.change d={ "M" (at(x(*slot))) " 2V" (at(y(0.0))) } {}
                    text.letter x=(at(x(*slot) - 2.0)) y="10" text-anchor="end" { (letter) }
                }
            }
        }
    }
}
