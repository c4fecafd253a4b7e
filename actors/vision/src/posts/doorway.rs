//! What makes two posts one doorway: they are a door's width apart, and one wall runs on from both.

use handrail_core::{Point, Vector};

/// Metres between the posts of one door.
pub(super) const DOOR_WIDTHS: std::ops::RangeInclusive<f64> = 0.6..=1.35;
/// A wider gap with no frames is a passage.
const WIDEST_BARE: f64 = 1.2;
const USUAL_WIDTH: f64 = 0.9;
/// The cosine within which a wall is in line with a doorway.
pub(super) const IN_LINE: f64 = 0.94;

/// What is known of the walls about a post.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(super) struct Surround {
    /// The unit vectors along which surfaces leave it.
    pub walls: [Option<Vector>; 2],
    /// It shows several edges side by side, as a door's frame does.
    pub is_framed: bool,
    /// Its walls close in on the sensor, as in the corner of a room.
    pub is_inner_corner: bool,
}

impl Surround {
    fn runs(&self, way: Vector) -> bool {
        self.walls.iter().flatten().any(|wall| wall.dot(&way) > IN_LINE)
    }

    /// Whether a wall ends or turns here. A stripe on a wall, or the post of a shut door, has wall on both sides.
    pub fn is_outer_corner(&self) -> bool {
        let first = self.walls.iter().flatten().next();
        !self.is_inner_corner && first.is_some_and(|wall| !self.runs(-wall))
    }
}

/// How surely two posts bound one doorway, if they can.
fn fit<Frame: Copy>(
    one: &(Point<Frame>, Surround),
    other: &(Point<Frame>, Surround),
) -> Option<f64> {
    let width = one.0.distance_to(other.0);
    let across = DOOR_WIDTHS.contains(&width).then(|| (other.0 - one.0) / width)?;
    let sides = [(one.1, across), (other.1, -across)];
    let count = |holds: fn(&Surround, Vector) -> bool| {
        sides.iter().filter(|(post, inward)| holds(post, *inward)).count()
    };
    let framed = count(|post, _| post.is_framed);
    let walled = count(|post, inward| post.runs(-inward));
    // A wardrobe stands out from its wall. A door that fills the end of a hall has its frames and no wall.
    let backed = count(|post, inward| {
        post.runs(-inward) || post.is_framed && (post.is_inner_corner || post.walls == [None; 2])
    });
    let is_shut = count(|post, inward| post.runs(inward)) > 0;
    let is_doorway = count(|post, _| post.is_inner_corner && !post.is_framed) == 0
        && (backed == 2 || walled == 1 && framed == 2)
        && (framed > 0 || !is_shut)
        && (framed == 2 || width <= WIDEST_BARE);
    is_doorway.then(|| (framed + walled) as f64 - (width - USUAL_WIDTH).abs())
}

/// The doorways among `posts`, as pairs of indices. No post is in two.
pub(super) fn pairs<Frame: Copy>(posts: &[(Point<Frame>, Surround)]) -> Vec<[usize; 2]> {
    let mut fits = Vec::new();
    for (one, post) in posts.iter().enumerate() {
        fits.extend((0..one).filter_map(|other| Some((fit(post, &posts[other])?, [one, other]))));
    }
    fits.sort_by(|a, b| b.0.total_cmp(&a.0));
    let mut pairs: Vec<[usize; 2]> = Vec::new();
    for (_, pair) in fits {
        if pairs.iter().flatten().all(|taken| !pair.contains(taken)) {
            pairs.push(pair);
        }
    }
    pairs
}
