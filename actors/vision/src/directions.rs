//! The three directions in which a building's lines run, found on the Gaussian sphere.
//!
//! Pairs of long lines propose one direction, and the rest vote on the turn about it. The best few frames
//! are refined whole. Last, each direction is freed a little, since no building or lens is quite square.

use std::f64::consts::FRAC_PI_2;

use handrail_core::camera::Ray;
use handrail_core::messages::Line;
use nalgebra::{Matrix3, Rotation3};

use crate::lines::Arc;
use crate::ramp;

const PROPOSING_LINES: usize = 36;
const VOTING_LINES: usize = 160;
const PROPOSALS: usize = 16;
const REFINED: usize = 5;
const TURN_BINS: usize = 60;
/// The cosine within which two proposals are the same: 2°.
const SAME: f64 = 0.9994;
/// Radians by which a freed direction is expected to leave the square frame.
const OUT_OF_SQUARE: f64 = 0.017;
/// A frame that is where it was expected wins against one with this much more support.
const LOYALTY: f64 = 0.25;
/// With a guessed lens: the cosine within which a vanishing point is sought by itself, and the pixels of line that it needs.
const IN_VIEW: f64 = 0.8;
const LEAST_SLANTING: f64 = 60.0;
const LEAST_SPREAD: f64 = 0.15;

/// What is believed before looking. All directions are in the camera's frame.
pub(crate) struct Expectation {
    /// The way down by the mount, and the radians by which it may be wrong.
    pub mounted: (Ray, f64),
    /// The way down as last found, and its standard deviation now.
    pub down: (Ray, f64),
    /// A level direction that lines were found to run in.
    pub along: Option<Ray>,
    pub lens_is_guessed: bool,
}

/// Two level directions, the first nearer the camera's axis, and then the way down.
pub(crate) struct Axes {
    pub square: [Ray; 3],
    /// `None` where too few lines run that way to fix it.
    pub freed: [Option<Ray>; 3],
    /// Pixels of line that run each way.
    pub support: [f64; 3],
}

fn support(arcs: &[Arc], direction: &Ray) -> f64 {
    arcs.iter().map(|arc| arc.weight() * arc.agreement(direction)).sum()
}

/// The axis that `arc` runs along, and how well.
fn owner(arc: &Arc, frame: &[Ray; 3]) -> (usize, f64) {
    (0..3)
        .map(|axis| (axis, arc.agreement(&frame[axis])))
        .fold((0, 0.0), |best, next| if next.1 > best.1 { next } else { best })
}

/// Where pairs of long lines meet, the best supported first.
fn meetings(arcs: &[Arc]) -> impl Iterator<Item = Ray> {
    let long = &arcs[..arcs.len().min(PROPOSING_LINES)];
    let pairs = long
        .iter()
        .enumerate()
        .flat_map(|(index, one)| long[..index].iter().map(move |other| (one, other)));
    let meeting = |(one, other): (&Arc, &Arc)| {
        let direction = one.normal.cross(&other.normal).try_normalize(0.01)?;
        Some((support(&arcs[..arcs.len().min(VOTING_LINES / 2)], &direction), direction))
    };
    let mut ranked: Vec<_> = pairs.filter_map(meeting).collect();
    ranked.sort_by(|a, b| b.0.total_cmp(&a.0));
    ranked.into_iter().map(|(_, direction)| direction)
}

fn proposals(arcs: &[Arc], expected: &Expectation) -> Vec<Ray> {
    let mut chosen: Vec<Ray> = [expected.down.0].into_iter().chain(expected.along).collect();
    for direction in meetings(arcs) {
        if chosen.len() < PROPOSALS && chosen.iter().all(|other| other.dot(&direction).abs() < SAME)
        {
            chosen.push(direction);
        }
    }
    chosen
}

/// The square frame about `first` that most of the other lines agree with.
fn complete(arcs: &[Arc], first: Ray) -> [Ray; 3] {
    let one = first.cross(&Ray::ith(first.iamin(), 1.0)).normalize();
    let other = first.cross(&one);
    let mut votes = [0.0; TURN_BINS];
    for arc in arcs.iter().filter(|arc| arc.agreement(&first) == 0.0) {
        let turn = arc.normal.dot(&other).atan2(arc.normal.dot(&one));
        let place = (turn / FRAC_PI_2 + 4.0) * TURN_BINS as f64;
        votes[place as usize % TURN_BINS] += arc.weight() * (1.0 - place.fract());
        votes[(place as usize + 1) % TURN_BINS] += arc.weight() * place.fract();
    }
    let smoothed = |bin: usize| {
        2.0 * votes[bin] + votes[(bin + 1) % TURN_BINS] + votes[(bin + TURN_BINS - 1) % TURN_BINS]
    };
    let best = (0..TURN_BINS).max_by(|a, b| smoothed(*a).total_cmp(&smoothed(*b))).unwrap_or(0);
    let (sin, cos) = (best as f64 / TURN_BINS as f64 * FRAC_PI_2).sin_cos();
    let second = one * cos + other * sin;
    [first, second, first.cross(&second)]
}

/// The normal equations for a small turn.
#[derive(Default)]
struct Turn {
    information: Matrix3<f64>,
    pull: Ray,
}

impl Turn {
    /// Asks that `direction` come square to `normal`.
    fn square_to(&mut self, direction: &Ray, normal: &Ray, weight: f64) {
        let slope = direction.cross(normal);
        self.information += slope * slope.transpose() * weight;
        self.pull -= slope * (normal.dot(direction) * weight);
    }

    fn along(&mut self, direction: &Ray, arc: &Arc) {
        // A long line's angle is limited by the building and the lens, and a short one's by its pixels.
        let variance = 0.004f64.powi(2) + (0.4 / arc.length).powi(2);
        self.square_to(
            direction,
            &arc.normal,
            arc.salience * arc.agreement(direction).powi(2)
                / (variance * arc.lever(direction).max(1e-3)),
        );
    }

    fn toward(&mut self, direction: &Ray, goal: &Ray, deviation: f64) {
        for axis in [Ray::x(), Ray::y(), Ray::z()] {
            self.square_to(direction, &goal.cross(&axis), deviation.powi(-2));
        }
    }

    fn solve(&self) -> Rotation3<f64> {
        // The damping holds still whatever no line fixes.
        let inverse = (self.information + Matrix3::identity() * 100.0).try_inverse();
        Rotation3::new(inverse.map_or(Ray::zeros(), |inverse| inverse * self.pull))
    }
}

fn refine(
    arcs: &[Arc],
    mut frame: [Ray; 3],
    (down, deviation): (Ray, f64),
    rounds: usize,
) -> [Ray; 3] {
    for _ in 0..rounds {
        let mut turn = Turn::default();
        for (arc, (axis, _)) in arcs
            .iter()
            .map(|arc| (arc, owner(arc, &frame)))
            .filter(|(_, (_, agreement))| *agreement > 0.0)
        {
            turn.along(&frame[axis], arc);
        }
        // A belief that the lines flatly contradict lets go.
        turn.toward(&frame[2], &down, deviation.max(frame[2].angle(&down) / 2.0));
        let turn = turn.solve();
        frame = frame.map(|axis| turn * axis);
    }
    frame
}

fn free(arcs: &[Arc], frame: &[Ray; 3], axis: usize) -> Option<Ray> {
    let is_taken = |arc: &Arc| {
        let (owner, agreement) = owner(arc, frame);
        owner != axis && agreement > 0.0
    };
    let arcs: Vec<Arc> = arcs.iter().copied().filter(|arc| !is_taken(arc)).collect();
    settle(&arcs, frame[axis])
}

/// The direction near `start` that its lines point at best.
fn settle(arcs: &[Arc], start: Ray) -> Option<Ray> {
    let mut direction = start;
    for _ in 0..8 {
        let mut turn = Turn::default();
        arcs.iter()
            .filter(|arc| arc.agreement(&direction) > 0.0)
            .for_each(|arc| turn.along(&direction, arc));
        turn.toward(&direction, &start, OUT_OF_SQUARE);
        direction = turn.solve() * direction;
    }
    (arcs.iter().filter(|arc| arc.agreement(&direction) > 0.5).count() >= 2).then_some(direction)
}

/// The point in view that slanting lines run to. Through a wrong lens it is not square to the upright ones.
fn in_view(arcs: &[Arc], down: &Ray, expected: Option<Ray>) -> Option<Ray> {
    let across = down.cross(&Ray::z()).try_normalize(1e-3)?;
    let slant = |arc: &Arc| {
        ramp(arc.normal.dot(&across).abs(), 0.03, 0.12)
            * ramp(arc.normal.dot(down).abs(), 0.05, 0.2)
    };
    let weighed = |arc: &Arc| Arc {
        salience: arc.salience * (slant(arc) + 0.25 * arc.normal.dot(down).abs()),
        ..*arc
    };
    let mut slanting: Vec<Arc> = arcs.iter().map(weighed).collect();
    slanting.sort_by(|a, b| b.weight().total_cmp(&a.weight()));
    let candidates = meetings(&slanting)
        .filter(|direction| direction.z.abs() > IN_VIEW)
        .take(PROPOSALS)
        .chain(expected);
    // Among many lines, some always meet by chance.
    let least = LEAST_SLANTING.max(0.05 * arcs.iter().map(Arc::weight).sum::<f64>());
    let scored = |direction: Ray| {
        let direction = settle(
            &slanting[..slanting.len().min(VOTING_LINES / 2)],
            direction * direction.z.signum(),
        )?;
        let nearness =
            expected.map_or(0.0, |expected| 1.0 - ramp(expected.angle(&direction), 0.02, 0.1));
        // One bundle of parallel lines fixes no point, so their spread counts too.
        let (mut total, mut scatter) = (0.0, Matrix3::zeros());
        for arc in &slanting {
            let weight = arc.weight() * arc.agreement(&direction);
            (total, scatter) =
                (total + weight, scatter + arc.normal * arc.normal.transpose() * weight);
        }
        let slanted: f64 =
            slanting.iter().map(|arc| arc.weight() * arc.agreement(&direction) * slant(arc)).sum();
        let spread = (1.0 - scatter.norm_squared() / (total * total)).max(0.0).sqrt();
        Some((total * (0.1 + spread.min(0.25)) * (1.0 + 4.0 * LOYALTY * nearness), direction))
            .filter(|_| {
                nearness > 0.0 && total > LEAST_SLANTING
                    || slanted > least.max(0.6 * total) && spread > LEAST_SPREAD
            })
    };
    candidates.filter_map(scored).max_by(|a, b| a.0.total_cmp(&b.0)).map(|(_, direction)| direction)
}

fn ordered(mut frame: [Ray; 3], down: &Ray) -> [Ray; 3] {
    frame.sort_by(|a, b| a.dot(down).abs().total_cmp(&b.dot(down).abs()));
    frame[..2].sort_by(|a, b| b.z.abs().total_cmp(&a.z.abs()));
    let [ahead, aside, upright] = frame;
    [ahead * ahead.z.signum(), aside * aside.x.signum(), upright * upright.dot(down).signum()]
}

pub(crate) fn find(lines: &[Line], expected: &Expectation) -> Option<Axes> {
    let mut arcs: Vec<Arc> = lines.iter().map(Arc::of).collect();
    arcs.sort_by(|a, b| b.weight().total_cmp(&a.weight()));
    let voters = &arcs[..arcs.len().min(VOTING_LINES)];
    let (mounted, leeway) = expected.mounted;
    let scored = |frame: [Ray; 3]| {
        let is_near = |axis: &Ray, direction: &Ray| axis.dot(direction).abs() > 0.997;
        let is_along =
            expected.along.is_some_and(|along| frame.iter().any(|axis| is_near(axis, &along)));
        let loyalty = 1.0
            + LOYALTY
                * f64::from(
                    u8::from(is_along)
                        + u8::from(is_near(&frame[2], &expected.down.0) && expected.down.1 < 0.1),
                );
        let score =
            voters.iter().map(|arc| arc.weight() * owner(arc, &frame).1).sum::<f64>() * loyalty;
        (score > 0.0 && frame[2].angle(&mounted) <= leeway).then_some((score, frame))
    };
    let mut frames: Vec<_> = proposals(voters, expected)
        .into_iter()
        .filter_map(|first| scored(ordered(complete(voters, first), &mounted)))
        .collect();
    frames.sort_by(|a, b| b.0.total_cmp(&a.0));
    let refined = frames
        .into_iter()
        .take(REFINED)
        .filter_map(|(_, frame)| scored(refine(voters, frame, expected.down, 4)));
    let (_, best) = refined.max_by(|a, b| a.0.total_cmp(&b.0))?;
    let square = ordered(refine(&arcs, best, expected.down, 4), &mounted);
    let mut freed = std::array::from_fn(|axis| free(&arcs, &square, axis));
    if expected.lens_is_guessed {
        freed[0] = in_view(&arcs, &square[2], expected.along).or(freed[0]);
    }
    Some(Axes {
        square,
        freed,
        support: std::array::from_fn(|axis| support(&arcs, &freed[axis].unwrap_or(square[axis]))),
    })
}
