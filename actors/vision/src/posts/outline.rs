//! Doorposts by a door's outline: mouldings that turn a corner into a lintel, and a partner under that lintel.
//!
//! Every length here is a share of the post's own height, so this also serves a camera of unknown height.

use handrail_core::messages::{Line, PostKind};
use handrail_core::wrap_angle;

use super::uprights::{LevelView, Upright, bearing_of, cover, rise_of};
use super::{PostSighting, Surround};
use crate::geometry::ramp;

/// A frame's edges lie within this of each other.
const FRAME: f64 = 0.06;
/// The wall or the leaf beside a post is plain over this span. Curtains, railings and striped paper are not.
const BESIDE: std::ops::Range<f64> = 0.08..0.3;
/// How far apart the posts of one door seem, from edge on to a double door square on.
const WIDTHS: std::ops::Range<f64> = 0.08..0.75;
/// A lintel's pieces lie within this of the line between the tops of its posts.
const ON_LINTEL: f64 = 0.035;
/// As a share of a door's.
const USUAL_CAMERA_HEIGHT: f64 = 0.6;
/// A longer break in an edge parts two things that only happen to line up.
const BREAK: f64 = 0.25;
/// A post may lack two of its cues, and not three.
const LEAST_SCORE: f64 = 0.16;

/// An unbroken stretch of an upright edge.
struct Stretch<'a> {
    edge: &'a Upright,
    low: f64,
    high: f64,
}

impl<'a> Stretch<'a> {
    fn all_of(edge: &'a Upright) -> Vec<Self> {
        let mut stretches: Vec<Self> = Vec::new();
        for &[low, high] in &edge.spans {
            match stretches.last_mut() {
                Some(last) if low - last.high < BREAK * last.height().max(high - low) => {
                    last.high = last.high.max(high)
                }
                _ => stretches.push(Self { edge, low, high }),
            }
        }
        stretches
    }

    fn height(&self) -> f64 {
        self.high - self.low
    }

    fn leaves_top(&self) -> bool {
        self.edge.is_cut[1] && self.high == self.edge.rises[1]
    }

    /// The camera's height, as a share of this one's, if this stands on the floor.
    fn camera_height(&self) -> f64 {
        -self.low / self.height()
    }

    /// From 0 to 1. A camera is between a quarter and three quarters of the way up a door.
    fn proportion(&self) -> f64 {
        let share = self.camera_height();
        ramp(share, 0.2, 0.4) * if self.leaves_top() { 1.0 } else { ramp(share, 0.95, 0.72) }
    }

    /// How far `bearing` is to its left.
    fn aside(&self, bearing: f64) -> f64 {
        // What leaves the picture goes on to a door's height.
        let least = if self.leaves_top() { -self.low / USUAL_CAMERA_HEIGHT } else { 0.0 };
        (bearing - self.edge.bearing) / self.height().max(least)
    }

    /// How much of it `other` runs beside.
    fn shared(&self, other: &Upright) -> f64 {
        cover(&other.spans, self.low, self.high)
    }
}

/// The `[bearing, rise]` of each end of a line that is not upright.
type Bar = [[f64; 2]; 2];

struct Outlines<'a> {
    uprights: &'a [Upright],
    stretches: Vec<Stretch<'a>>,
    bars: Vec<Bar>,
}

impl Outlines<'_> {
    fn is_framed(&self, post: &Stretch) -> bool {
        let is_moulding =
            |edge: &&Upright| post.aside(edge.bearing).abs() < FRAME && post.shared(edge) > 0.45;
        self.uprights.iter().filter(is_moulding).count() > 1
    }

    /// The number of upright edges on its plainer side.
    fn clutter(&self, post: &Stretch) -> f64 {
        let [left, right] = [1.0, -1.0].map(|side| {
            let beside = self
                .uprights
                .iter()
                .filter(|edge| BESIDE.contains(&(side * post.aside(edge.bearing))));
            beside.map(|edge| post.shared(edge)).sum::<f64>()
        });
        left.min(right)
    }

    /// The number of lines that start at its top. Each moulding of a frame turns that corner.
    fn corners(&self, post: &Stretch) -> usize {
        let apart = |[bearing, rise]: [f64; 2], to: [f64; 2]| {
            (bearing - to[0]).hypot(rise - to[1]) / post.height()
        };
        let starts_here = |[from, to]: &&Bar| {
            let top = [post.edge.bearing, post.high];
            apart(*from, top).min(apart(*to, top)) < FRAME && apart(*from, *to) > FRAME
        };
        self.bars.iter().filter(starts_here).count()
    }

    /// The share of the way between the tops of two posts that shows as lines.
    fn lintel(&self, one: &Stretch, other: &Stretch) -> f64 {
        let (from, to) = (one.edge.bearing, other.edge.bearing);
        let along = |bearing: f64| (bearing - from) / (to - from);
        let is_on = |[bearing, rise]: &[f64; 2]| {
            (one.high + (other.high - one.high) * along(*bearing) - rise).abs()
                < ON_LINTEL * one.height()
        };
        let span = |bar: &Bar| {
            let [start, end] = bar.map(|[bearing, _]| along(bearing));
            [start.min(end), start.max(end)]
        };
        let mut spans: Vec<_> =
            self.bars.iter().filter(|bar| bar.iter().all(is_on)).map(span).collect();
        spans.sort_by(|a, b| a[0].total_cmp(&b[0]));
        cover(&spans, 0.0, 1.0)
    }

    /// From 0 to 1. Two posts of one height are cut by the horizon in the same proportion, however far each is.
    fn partner(&self, post: &Stretch) -> f64 {
        let is_beside = |other: &&Stretch| {
            WIDTHS.contains(&post.aside(other.edge.bearing).abs())
                && (0.6..1.66).contains(&(other.height() / post.height()))
        };
        let fit = |other: &Stretch| {
            let lintel = if post.leaves_top() && other.leaves_top() {
                0.5
            } else {
                self.lintel(post, other)
            };
            lintel
                * other.proportion()
                * ramp((post.camera_height() - other.camera_height()).abs(), 0.25, 0.05)
        };
        self.stretches.iter().filter(is_beside).map(fit).fold(0.0, f64::max)
    }

    /// From 0 to 1. Each cue that is missing about halves it.
    fn score(&self, post: &Stretch) -> f64 {
        let corner =
            if post.leaves_top() { 0.5 } else { 0.4 + 0.2 * self.corners(post).min(3) as f64 };
        // With its top out of view, a bare edge could be any corner of a wall.
        let bare = if post.leaves_top() { 0.0 } else { 0.5 };
        post.proportion()
            * ramp(post.height(), 0.08, 0.3)
            * corner
            * if self.is_framed(post) { 1.0 } else { bare }
            * (0.5 + 0.5 * self.partner(post))
            * (1.0 - 0.6 * ramp(self.clutter(post), 0.5, 3.0))
    }
}

/// The doorposts that outlines show, surest first. Their ranges are those of their lower ends, as if on the floor.
pub(super) fn outlined_posts(view: &LevelView) -> Vec<PostSighting> {
    let stretches = view.uprights.iter().flat_map(Stretch::all_of);
    let bar = |line: &Line| line.ends.map(|end| [bearing_of(&end), rise_of(&end)]);
    let outlines = Outlines {
        uprights: &view.uprights,
        stretches: stretches.filter(|stretch| stretch.proportion() > 0.0).collect(),
        bars: view.others.iter().map(bar).collect(),
    };
    let mut scored: Vec<_> =
        outlines.stretches.iter().map(|post| (outlines.score(post), post)).collect();
    scored.sort_by(|a, b| b.0.total_cmp(&a.0));
    let mut kept: Vec<(f64, &Stretch)> = Vec::new();
    for (score, post) in scored.into_iter().filter(|(score, _)| *score >= LEAST_SCORE) {
        let is_apart = |one: &Stretch, other: &Stretch| one.aside(other.edge.bearing).abs() > FRAME;
        if kept.iter().all(|(_, other)| is_apart(post, other) && is_apart(other, post)) {
            kept.push((score, post));
        }
    }
    let mount = view.sketch.camera.mount;
    let sighting = |(confidence, post): (f64, &Stretch)| {
        let range = Some(mount.z / -post.low).filter(|_| !post.edge.is_cut[0]);
        PostSighting {
            from: mount.foot(),
            bearing: wrap_angle(post.edge.bearing + mount.yaw),
            range,
            range_error: range.map_or(f64::INFINITY, |range| 0.15 * range),
            kind: PostKind::Doorpost,
            confidence,
            rises: Some([post.low, post.high]),
            surround: Surround::default(),
        }
    };
    kept.into_iter().map(sighting).collect()
}
