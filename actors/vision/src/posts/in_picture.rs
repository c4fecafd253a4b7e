//! Posts in a picture: upright edges that stand on the floor and are as tall as a door.

use handrail_core::camera::Camera;
use handrail_core::math::unit_vector;
use handrail_core::messages::{PostKind, Sketch, Way};
use handrail_core::wrap_angle;
use nalgebra::Rotation2;

use super::footing::{self, Base};
use super::uprights::{LevelView, Upright, cover};
use super::{PostSighting, Surround, outline, pair_up};
use crate::geometry::ramp;

/// The share of its height that must show as lines.
const LEAST_COVER: f64 = 0.55;
const FURTHEST_METRES: f64 = 8.0;
/// Edges within this many metres of each other are the mouldings of one post.
const POST_WIDTH: f64 = 0.2;
/// Metres from the floor to a lintel.
const DOOR_HEIGHTS: std::ops::Range<f64> = 1.85..2.4;
/// An outline scores this much only if its lintel is in view.
const SURE_OUTLINE: f64 = 0.4;
/// With its reflection, a post may seem nearer by up to this factor.
const MIRRORED: f64 = 1.5;
const LEAST_CONTRAST: f64 = 0.06;
/// Walls that leave less than this angle on the camera's side, in radians, meet in an inner corner.
const INNER_CORNER: f64 = 2.5;

/// An edge must reach the lower of these heights, or leave the picture.
struct LeastTop {
    /// Above the floor.
    metres: f64,
    /// As a multiple of the camera's height.
    camera_heights: f64,
}
const LEAST_TOP: LeastTop = LeastTop { metres: 1.6, camera_heights: 1.2 };

/// An upright edge that may be part of a post.
struct Edge {
    sighting: PostSighting,
    bases: Vec<Base>,
}

/// The range at which `bearing` meets a wall of `way`.
fn meets_wall(camera: &Camera, way: &Way, bearing: f64) -> Option<f64> {
    let across = (bearing - way.heading).sin();
    let range =
        (if across > 0.0 { way.left } else { way.right } - way.aside(camera.mount.foot())) / across;
    (range > 0.0 && range < FURTHEST_METRES).then_some(range)
}

impl Edge {
    fn new(view: &LevelView, upright: &Upright) -> Option<Self> {
        let Sketch { camera, way, .. } = view.sketch;
        let (Camera { lens, mount }, [low, high]) = (camera, upright.rises);
        if low >= 0.0 || upright.contrast < LEAST_CONTRAST {
            return None;
        }
        let (bearing, lowest) = (wrap_angle(upright.bearing + mount.yaw), mount.z / -low);
        let on_wall = way.and_then(|way| meets_wall(camera, &way, bearing));
        let bases_at = |rise: f64| {
            Some(footing::bases(view, upright.bearing, rise)).filter(|bases| !bases.is_empty())
        };
        // A polished floor mirrors a post, so one on a wall may run on below its foot, and fade out on nothing.
        let mirrored = on_wall.filter(|range| (lowest..MIRRORED * lowest).contains(range));
        let bases = (!upright.is_cut[0])
            .then(|| bases_at(low).or_else(|| bases_at(-mount.z / mirrored?)))
            .flatten()
            .unwrap_or_default();
        let per_pixel = |range: f64| range * range / (mount.z * lens.fy);
        let (range, range_error) = match bases.iter().map(|base| base.range).reduce(f64::min) {
            // An edge that ends above its base may instead stand behind it, as the back of a jamb does.
            Some(range) => {
                (Some(range), 0.03 * range + per_pixel(range) + 0.5 * (lowest - range).max(0.0))
            }
            // It is nearer than the floor at the picture's border, and so is any wall that it is on.
            None if upright.is_cut[0] => (on_wall.filter(|range| *range < 1.1 * lowest), 0.3),
            None => (Some(lowest), 0.1 * lowest + 3.0 * per_pixel(lowest)),
        };
        let far = range.unwrap_or(lowest);
        let (from, to) = (low.max(-mount.z / far), high.min((2.0 - mount.z) / far));
        let top = mount.z + far * high;
        let is_tall = top >= LEAST_TOP.metres.min(LEAST_TOP.camera_heights * mount.z)
            || upright.is_cut[1] && top >= 0.8 * mount.z;
        let cover = cover(&upright.spans, from, to);
        let sighting = PostSighting {
            from: mount.foot(),
            bearing,
            range,
            range_error: range.map_or(f64::INFINITY, |_| range_error),
            kind: PostKind::Corner,
            confidence: ramp(cover, 0.2, 1.0) * ramp(upright.contrast, -0.1, 0.25),
            rises: Some([from, to]),
            surround: Surround::default(),
        };
        (is_tall && far < FURTHEST_METRES && cover >= LEAST_COVER)
            .then_some(Self { sighting, bases })
    }

    /// How far `other` is from this edge, as a share of the most that two edges of one post may be.
    fn parting(&self, other: &Self) -> f64 {
        let (one, other) = (self.sighting, other.sighting);
        let nearer = one.range.into_iter().chain(other.range).reduce(f64::min).unwrap_or(1.0);
        let along = one.range.zip(other.range).map_or(0.0, |(one, other)| one - other);
        (wrap_angle(one.bearing - other.bearing) * nearer / POST_WIDTH)
            .hypot(along / (POST_WIDTH + 0.5 * one.range_error.hypot(other.range_error)))
    }
}

/// The post that `edges` make. The first is the best placed.
fn post(edges: &[Edge], yaw: f64) -> PostSighting {
    let first = edges[0].sighting;
    let asides = edges.iter().map(|edge| wrap_angle(edge.sighting.bearing - first.bearing));
    let bearing = first.bearing + asides.sum::<f64>() / edges.len() as f64;
    let walls = footing::walls(edges.iter().flat_map(|edge| &edge.bases), bearing - yaw)
        .map(|wall| wall.map(|wall| Rotation2::new(yaw) * wall));
    let is_inner_corner = walls[0].zip(walls[1]).is_some_and(|(left, right)| {
        let back = -unit_vector(bearing);
        left.angle(&back) + right.angle(&back) < INNER_CORNER
    });
    PostSighting {
        bearing: wrap_angle(bearing),
        confidence: edges.iter().map(|edge| edge.sighting.confidence).fold(0.0, f64::max),
        surround: Surround { walls, is_framed: edges.len() > 1, is_inner_corner },
        ..first
    }
}

fn standing_posts(view: &LevelView) -> Vec<PostSighting> {
    let mut edges: Vec<_> = view.uprights.iter().filter_map(|edge| Edge::new(view, edge)).collect();
    edges.sort_by(|a, b| a.sighting.range_error.total_cmp(&b.sighting.range_error));
    let mut posts: Vec<Vec<Edge>> = Vec::new();
    for edge in edges {
        let partings = posts.iter_mut().map(|post| (post[0].parting(&edge), post));
        match partings.filter(|(parting, _)| *parting < 1.0).min_by(|a, b| a.0.total_cmp(&b.0)) {
            Some((_, post)) => post.push(edge),
            None => posts.push(vec![edge]),
        }
    }
    posts.iter().map(|edges| post(edges, view.sketch.camera.mount.yaw)).collect()
}

/// Every tall edge that stands on the floor. Those with a frame and a lintel are doorposts, and the rest have yet to be confirmed.
pub(crate) fn possible_posts(sketch: &Sketch) -> Vec<PostSighting> {
    let view = LevelView::new(sketch);
    let (mut posts, outlined) = (standing_posts(&view), outline::outlined_posts(&view));
    for post in posts.iter_mut().filter(|post| post.surround.is_framed) {
        let is_its_outline = |outline: &PostSighting| {
            post.range.zip(outline.rises).is_some_and(|(range, [_, top])| {
                wrap_angle(post.bearing - outline.bearing).abs() * range < POST_WIDTH
                    && DOOR_HEIGHTS.contains(&(sketch.camera.mount.z + range * top))
            })
        };
        if outlined
            .iter()
            .any(|outline| outline.confidence >= SURE_OUTLINE && is_its_outline(outline))
        {
            post.kind = PostKind::Doorpost;
        }
    }
    posts
}

/// The doorposts that one picture confirms, by their lintel or their partner, surest first.
///
/// It relies on the camera's height. [`Findings::doorposts`](crate::Findings::doorposts) also serves a guessed one.
pub fn sight_posts(sketch: &Sketch) -> Vec<PostSighting> {
    let mut posts = pair_up(possible_posts(sketch));
    posts.retain(|post| post.kind == PostKind::Doorpost);
    posts.sort_by(|a, b| b.confidence.total_cmp(&a.confidence));
    posts
}

/// The doorposts of a picture that has no scale, by their proportions alone.
pub(crate) fn unscaled_posts(sketch: &Sketch) -> Vec<PostSighting> {
    outline::outlined_posts(&LevelView::new(sketch))
}
