//! Doorposts and corridor corners: found in pictures and in scans, confirmed, and tracked by odometry.

mod doorway;
mod evidence;
mod footing;
mod in_picture;
mod in_scan;
mod node;
mod outline;
mod tracks;
mod uprights;

use doorway::Surround;
use handrail_core::messages::PostKind;
use handrail_core::{ChairFrame, Point};
pub use in_picture::sight_posts;
pub(crate) use in_picture::{possible_posts, unscaled_posts};
pub use in_scan::scan_posts;
pub use node::DoorpostNode;

/// A post as one frame or scan shows it.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct PostSighting {
    /// Where the sensor is on the chair.
    pub from: Point<ChairFrame>,
    /// Radians counter-clockwise from the chair's heading, as seen from the sensor.
    pub bearing: f64,
    /// Metres from the sensor. It is `None` if the post's foot is out of view, and on no known wall.
    pub range: Option<f64>,
    /// The standard deviation of `range`.
    range_error: f64,
    /// Whether it is confirmed as part of a door, or is a bare corner.
    pub kind: PostKind,
    /// From 0 to 1.
    pub confidence: f64,
    /// For a picture: the rise of the rays to its two ends, for each metre of range, about the sketch's `upright`.
    pub rises: Option<[f64; 2]>,
    surround: Surround,
}

impl PostSighting {
    /// Where it stands, if its range is known.
    pub fn position(&self) -> Option<Point<ChairFrame>> {
        Some(
            self.from
                + (Point::<ChairFrame>::from_polar(self.range?, self.bearing) - Point::ORIGIN),
        )
    }
}

/// Makes a doorpost of each sighting that has a partner.
fn pair_up(mut sightings: Vec<PostSighting>) -> Vec<PostSighting> {
    let (indices, posts): (Vec<usize>, Vec<_>) = (0..)
        .zip(&sightings)
        .filter_map(|(index, post)| Some((index, (post.position()?, post.surround))))
        .unzip();
    for post in doorway::pairs(&posts).into_iter().flatten() {
        sightings[indices[post]].kind = PostKind::Doorpost;
    }
    sightings
}
