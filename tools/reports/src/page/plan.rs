//! Drawings of the floor, seen from above.

use maud::{Markup, html};

use super::round_step;

/// A rectangle of floor, in metres.
pub struct Area {
    /// The left edge, in metres.
    pub left: f64,
    right: f64,
    bottom: f64,
    /// The top edge, in metres.
    pub top: f64,
}

impl Area {
    /// The box around `places`, with a `border`.
    pub fn around(mut places: impl Iterator<Item = [f64; 2]>, border: f64) -> Self {
        let around = |[x, y]: [f64; 2]| Self {
            left: x - border,
            right: x + border,
            bottom: y - border,
            top: y + border,
        };
        let first = around(places.next().unwrap_or_default());
        places.map(around).fold(first, |a, b| Self {
            left: a.left.min(b.left),
            right: a.right.max(b.right),
            bottom: a.bottom.min(b.bottom),
            top: a.top.max(b.top),
        })
    }

    /// From the left edge to the right.
    pub fn width(&self) -> f64 {
        self.right - self.left
    }

    /// From the bottom edge to the top.
    pub fn height(&self) -> f64 {
        self.top - self.bottom
    }

    /// `drawing` over this area, with a scale bar. Its coordinates are metres, with y negated.
    pub fn plan(&self, description: &str, drawing: &Markup) -> Markup {
        let size = self.width().max(self.height());
        let (bar, inset) = (round_step(self.width() / 4.0), size / 50.0);
        let [x, y] = [self.left + inset, self.bottom + inset];
        html! {
            svg.plan role="graphics-document" aria-label=(description) viewBox=(format!("{:.2} {:.2} {:.2} {:.2}", self.left, -self.top, self.width(), self.height())) {
                (drawing)
                path.line d=(path([[x, y], [x + bar, y]].into_iter())) stroke="#000" stroke-width="2" {}
                (self.label([x, y + inset / 2.0], "start", &format!("{bar} m")))
            }
        }
    }

    /// Words at `place`. `anchor` is the end of them that stands there: `start`, `middle` or `end`.
    pub fn label(&self, [x, y]: [f64; 2], anchor: &str, words: &str) -> Markup {
        // Browsers round tiny font sizes, so the text is drawn large and scaled down.
        let scale = self.width().max(self.height()) / 330.0;
        html! { text.label text-anchor=(anchor) transform=(format!("translate({x:.2} {:.2}) scale({scale:.4})", -y)) { (words) } }
    }

    /// Dots for [`Area::plan`], at the start of a route and at its `end`, which is called `name`.
    /// One is named below and one above, since a route may come back to its start.
    pub fn ends(&self, start: Option<[f64; 2]>, end: Option<[f64; 2]>, name: &str) -> Markup {
        let radius = self.width().max(self.height()) / 90.0;
        html! {
            @for (place, words, colour, radii_up) in [(start, "Start", "#1c2430", -3.6), (end, name, "#0a7a3c", 1.8)] {
                @if let Some([x, y]) = place {
                    circle cx=(format!("{x:.2}")) cy=(format!("{:.2}", -y)) r=(format!("{radius:.3}")) fill=(colour) {}
                    (self.label([x, y + radii_up * radius], "middle", words))
                }
            }
        }
    }
}

/// A body with a nose, for [`Area::plan`].
pub fn person([x, y]: [f64; 2], facing: Option<f64>, colour: &str) -> Markup {
    html! {
        circle cx=(format!("{x:.2}")) cy=(format!("{:.2}", -y)) r="0.22" fill=(colour) opacity="0.55" {}
        @if let Some((sin, cos)) = facing.map(f64::sin_cos) {
            path.line d=(path([[x, y], [x + 0.4 * cos, y + 0.4 * sin]].into_iter())) stroke=(colour) stroke-width="2" {}
        }
    }
}

/// SVG path data through `places`, for [`Area::plan`].
pub fn path(places: impl Iterator<Item = [f64; 2]>) -> String {
    path_to(2, places)
}

/// Like [`path`], to the millimetre.
pub fn fine_path(places: impl Iterator<Item = [f64; 2]>) -> String {
    path_to(3, places)
}

fn path_to(decimals: usize, places: impl Iterator<Item = [f64; 2]>) -> String {
    places
        .enumerate()
        .map(|(index, [x, y])| {
            format!("{}{x:.decimals$} {:.decimals$}", if index == 0 { 'M' } else { 'L' }, -y)
        })
        .collect()
}
