//! What many sightings of one post show of its frame, its lintel and its walls.

use handrail_core::Vector;
use handrail_core::messages::PostKind;

use super::doorway::IN_LINE;
use super::tracks::Pose;
use super::{PostSighting, Surround};

/// The weight of one sighting.
const GAIN: f64 = 0.2;
/// A line is more often missed than imagined, so this share of sightings is enough. One sighting is not.
const SHOWN: f64 = 0.25;

/// Which kind of sensor sighted some posts.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Witness {
    Camera,
    Scan,
}

/// The share of recent sightings that showed each thing.
#[derive(Default)]
pub(super) struct Evidence {
    walls: Vec<(Vector, f64)>,
    frame: f64,
    inner_corner: f64,
    lintel: f64,
    /// That a camera looked at it and saw no tall edge. A scan cannot tell a wall from a sofa.
    low: f64,
}

fn note(share: &mut f64, holds: bool) {
    *share += GAIN * (f64::from(u8::from(holds)) - *share);
}

impl Evidence {
    pub fn take(&mut self, sighting: &PostSighting, pose: Pose, witness: Witness) {
        let Surround { walls, is_framed, is_inner_corner } = sighting.surround;
        if witness == Witness::Camera {
            note(&mut self.low, false);
            note(&mut self.frame, is_framed);
            note(&mut self.lintel, sighting.kind == PostKind::Doorpost);
        }
        // With its foot out of view, it shows nothing of its walls.
        if walls == [None; 2] {
            return;
        }
        note(&mut self.inner_corner, is_inner_corner);
        self.walls.iter_mut().for_each(|(_, share)| note(share, false));
        for seen in walls.into_iter().flatten().map(|wall| pose.rotate(wall)) {
            match self.walls.iter_mut().find(|(wall, _)| wall.dot(&seen) > IN_LINE) {
                Some((wall, share)) => {
                    (*wall, *share) = (wall.lerp(&seen, 0.3).normalize(), *share + GAIN)
                }
                None => self.walls.push((seen, GAIN)),
            }
        }
        self.walls.sort_by(|a, b| b.1.total_cmp(&a.1));
        self.walls.truncate(4);
    }

    pub fn take_camera_miss(&mut self) {
        note(&mut self.low, true);
    }

    pub fn is_low(&self) -> bool {
        self.low > 0.9
    }

    pub fn has_lintel(&self) -> bool {
        self.lintel > 0.5
    }

    pub fn surround(&self) -> Surround {
        Surround {
            walls: [0, 1]
                .map(|rank| self.walls.get(rank).filter(|wall| wall.1 > SHOWN).map(|wall| wall.0)),
            is_framed: self.frame > SHOWN,
            is_inner_corner: self.inner_corner > SHOWN,
        }
    }
}
