//! The line that a rider means to follow.

use handrail_core::Vector;

use crate::Segment;
use crate::geometry::WorldPoint;

/// A rider keeps their place on a route that doubles back by looking no further along it than this, in metres.
const SEARCH_METRES: f64 = 1.5;
/// A bend of more than this many radians is a corner.
const CORNER_RADIANS: f64 = 0.5;

pub(crate) struct Route {
    /// Each leg, with the distance at which it starts.
    legs: Vec<(f64, Segment)>,
    pub length: f64,
    pub goal: WorldPoint,
}

impl Route {
    pub fn new(start: WorldPoint, places: &[WorldPoint]) -> Self {
        let mut route = Self { legs: Vec::new(), length: 0.0, goal: start };
        for &to in places {
            let length = route.goal.distance_to(to);
            if length > 1e-6 {
                route.legs.push((route.length, Segment { from: route.goal, to }));
                (route.length, route.goal) = (route.length + length, to);
            }
        }
        route
    }

    /// The place `distance` along the route, and the way it runs there. It goes straight on past both ends.
    pub fn at(&self, distance: f64) -> (WorldPoint, Vector) {
        let leg = self
            .legs
            .get(self.legs.partition_point(|(start, _)| *start <= distance).saturating_sub(1));
        leg.map_or((self.goal, Vector::x()), |&(start, Segment { from, to })| {
            let direction = (to - from).normalize();
            (from + direction * (distance - start), direction)
        })
    }

    /// How far along the route the first place after `distance` is.
    pub fn next_place(&self, distance: f64) -> f64 {
        self.legs
            .iter()
            .map(|(start, _)| *start)
            .find(|start| *start > distance.max(0.0))
            .unwrap_or(self.length)
    }

    /// How far along the route the first corner after `distance` is.
    pub fn next_corner(&self, distance: f64) -> Option<f64> {
        self.legs.iter().zip(self.legs.iter().skip(1)).find_map(|((_, before), (start, after))| {
            let bend = (before.to - before.from).angle(&(after.to - after.from));
            (*start > distance && bend > CORNER_RADIANS).then_some(*start)
        })
    }

    /// How far along the route `place` is, given that it was lately at `before`.
    pub fn progress(&self, place: WorldPoint, before: f64) -> f64 {
        let near = |(start, leg): &&(f64, Segment)| {
            *start <= before + SEARCH_METRES
                && start + leg.from.distance_to(leg.to) >= before - SEARCH_METRES
        };
        let feet = self.legs.iter().filter(near).map(|(start, leg)| {
            let foot = leg.nearest_to(place);
            (foot.distance_to(place), start + foot.distance_to(leg.from))
        });
        feet.min_by(|a, b| a.0.total_cmp(&b.0)).map_or(before, |(_, distance)| distance)
    }
}
