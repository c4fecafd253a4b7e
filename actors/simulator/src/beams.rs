//! Casts a fan of level rays.

use std::f64::consts::TAU;
use std::iter::successors;

use handrail_core::math::unit_vector;
use handrail_core::{Point, SensorFrame, Transform, Vector, WorldFrame};

use crate::Segment;

#[derive(Clone, Copy)]
pub(crate) struct Beams {
    pub first_bearing: f64,
    pub bearing_step: f64,
    pub count: usize,
}

#[derive(Clone, Copy)]
pub(crate) struct Cast {
    /// A unit vector.
    pub direction: Vector,
    /// Infinite if it hits nothing.
    pub range: f64,
    /// The way that the face which it hits runs.
    pub along: Vector,
}

impl Cast {
    fn try_face(&mut self, origin: Point<WorldFrame>, face: Segment) {
        if let Some(range) =
            face.ray_hit(origin, self.direction).filter(|range| *range < self.range)
        {
            (self.range, self.along) = (range, face.to - face.from);
        }
    }
}

impl Beams {
    /// Each beam from a pose of its own.
    pub fn cast_each(
        &self,
        faces: &[Segment],
        poses: &[Transform<WorldFrame, SensorFrame>],
    ) -> Vec<Cast> {
        let cast = |(beam, pose): (usize, &Transform<WorldFrame, SensorFrame>)| {
            let (origin, mut cast) = (pose.position(), self.miss(beam, pose.heading()));
            faces.iter().for_each(|face| cast.try_face(origin, *face));
            cast
        };
        poses.iter().enumerate().map(cast).collect()
    }

    fn miss(&self, beam: usize, heading: f64) -> Cast {
        let bearing = heading + (self.first_bearing + self.bearing_step * beam as f64);
        Cast { direction: unit_vector(bearing), range: f64::INFINITY, along: Vector::x() }
    }

    /// Each face is tried only against the beams between its ends.
    pub fn cast(
        &self,
        faces: impl Iterator<Item = Segment>,
        world_from_sensor: Transform<WorldFrame, SensorFrame>,
    ) -> Vec<Cast> {
        let (origin, heading, sensor_from_world) = (
            world_from_sensor.position(),
            world_from_sensor.heading(),
            world_from_sensor.inverse(),
        );
        // Turning each beam from the one before is several times quicker than a sine and a cosine.
        let turn = Transform::<SensorFrame, SensorFrame>::new(0.0, 0.0, self.bearing_step);
        let turned = |cast: &Cast| Some(Cast { direction: turn.rotate(cast.direction), ..*cast });
        let mut casts = Vec::<Cast>::with_capacity(self.count);
        casts.extend(successors(Some(self.miss(0, heading)), turned).take(self.count));
        for face in faces {
            let (from, to) = (sensor_from_world * face.from, sensor_from_world * face.to);
            let (from, to) =
                if from.x() * to.y() >= from.y() * to.x() { (from, to) } else { (to, from) };
            let bearing = from.bearing();
            let (start, span) = (bearing - self.first_bearing, to.bearing() - bearing);
            let span = if span < 0.0 { span + TAU } else { span };
            for start in [start - TAU, start, start + TAU] {
                let first = (start / self.bearing_step) as usize;
                let end = ((start + span) / self.bearing_step + 2.0).max(0.0) as usize;
                for cast in casts.iter_mut().take(end).skip(first) {
                    cast.try_face(origin, face);
                }
            }
        }
        casts
    }
}
