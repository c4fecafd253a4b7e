//! One walk of the disc. Every method has the same filter, sensors and navigation function.

use handrail_core::{ChairFrame, Placement, Point, Time, Transform, Vector, WorldFrame};
use handrail_navigation::{Decision, ParticleFilter, SensorModel, decide};
use handrail_simulator::{Scanner, ScannerConfig};
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use serde::Serialize;

use super::scene::{COSTS, LoadedScenario, Method};

struct Sensor {
    /// Metres.
    noise: f64,
    /// What the filter makes of its scans.
    model: SensorModel,
}

const GOOD: Sensor = Sensor { noise: 0.02, model: SensorModel::USUAL };
const POOR: Sensor =
    Sensor { noise: 0.5, model: SensorModel { beams: 20, noise: 0.7, independent_beams: 1.0 } };
/// Each step errs by up to this share of its length, along each axis.
const SLIP: f64 = 0.1;
const MAX_METRES: f64 = 40.0;
const MAX_SCANS_IN_ONE_PLACE: u32 = 40;
/// A baseline stops when its estimate is this many metres from the goal. Any walk has arrived within the second.
const STOP_WITHIN: f64 = 0.1;
const ARRIVED_WITHIN: f64 = 0.75;

#[derive(Default, Serialize)]
pub struct Walk {
    #[serde(rename = "arrived")]
    pub has_arrived: bool,
    #[serde(rename = "touched")]
    pub has_touched: bool,
    /// Mean degrees between successive actions.
    pub change: f64,
    /// The peak share of the particles.
    pub in_collision: f64,
    #[serde(skip)]
    pub track: Vec<[f64; 2]>,
}

pub(super) fn walk(loaded: &LoadedScenario, method: Method, step: f64, seed: u64) -> Walk {
    let LoadedScenario { scene, world, site, function, chair } = loaded;
    let (mut random, mut filter) =
        (ChaCha8Rng::seed_from_u64(!seed), ParticleFilter::new(site.clone(), 500..=2000, seed));
    let mut sensors = [GOOD, POOR].map(|Sensor { noise, model }| {
        let mut config = ScannerConfig::default();
        (config.fov_degrees, config.resolution_degrees, config.range_min, config.range_max) =
            (260.0, 2.0, 0.05, 10.0);
        (config.noise, config.noise_quadratic, config.mount) =
            (noise, 0.0, Some(Placement::default()));
        (Scanner::seeded(&config, chair, seed), model)
    });
    filter.scatter(&[Transform::new(scene.start.x(), scene.start.y(), 0.0)], scene.spread, 0.03);
    let mut place: Point<WorldFrame> = Point::new(scene.start.x(), scene.start.y());
    let (mut walk, mut last_way, mut changes, mut standing, mut scans) =
        (Walk::default(), None, Vec::new(), 0, 0.0);
    while (walk.track.len() as f64) * step < MAX_METRES && standing < MAX_SCANS_IN_ONE_PLACE {
        let (scanner, model) = &mut sensors[usize::from(scene.poor_sensor && standing == 0)];
        scans += 1.0;
        let pose: Transform<WorldFrame, ChairFrame> = Transform::new(place.x(), place.y(), 0.0);
        scanner
            .scan(Time::from_seconds(scans), world, pose, drop)
            .iter()
            .for_each(|scan| filter.observe(scan, *model));
        let particles: Vec<_> = filter.particles().iter().map(Transform::position).collect();
        let Some(estimate) = filter.estimate().map(|estimate| estimate.pose) else { break };
        let is_measured = scene.measured.is_none_or(|[from, to]| (from..=to).contains(&place.x()));
        if is_measured {
            let colliding = particles
                .iter()
                .filter(|particle| site.clearance(**particle) < COSTS.radius)
                .count();
            walk.in_collision = walk.in_collision.max(colliding as f64 / particles.len() as f64);
        }
        let descent = |from| {
            function
                .gradient(from)
                .and_then(|uphill| uphill.try_normalize(1e-9))
                .map_or(Decision::NoWay, |uphill| Decision::Descend(-uphill))
        };
        let decision = match method {
            _ if method.is_consensus() => decide(&**function, &particles),
            _ if estimate.position().distance_to(scene.goal) < STOP_WITHIN.max(step) => {
                Decision::Minimum
            }
            Method::ExpectedState => descent(estimate.position()),
            _ => descent(particles[random.random_range(0..particles.len())]),
        };
        let way: Vector = match decision {
            Decision::Descend(way) => way,
            Decision::Saddle(way)
                if method == Method::ConsensusVoting || standing >= MAX_SCANS_IN_ONE_PLACE / 2 =>
            {
                way
            }
            Decision::Minimum => {
                walk.has_arrived =
                    place.distance_to(Point::new(scene.goal.x(), scene.goal.y())) < ARRIVED_WITHIN;
                break;
            }
            Decision::NoWay if !method.is_consensus() => last_way.unwrap_or_default(),
            _ => {
                standing += 1;
                filter.advance(Transform::identity());
                continue;
            }
        };
        changes.extend(
            last_way
                .replace(way)
                .filter(|_| is_measured)
                .map(|last: Vector| last.angle(&way).to_degrees()),
        );
        // The disc moves along its own axes, which it knows only as well as its heading.
        let asked = estimate.inverse().rotate(way) * step;
        place =
            place + asked + Vector::from_fn(|_, _| SLIP * step * random.random_range(-1.0..1.0));
        filter.advance(Transform::new(asked.x, asked.y, 0.0));
        walk.has_touched |=
            world.gap(&[place, place + Vector::new(1e-3, 0.0)], COSTS.radius).is_some();
        walk.track.push([place.x(), place.y()]);
        standing = 0;
    }
    walk.change = changes.iter().sum::<f64>() / changes.len().max(1) as f64;
    walk
}
