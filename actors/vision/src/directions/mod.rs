//! The three directions in which a building's lines run, found on the Gaussian sphere.
//!
//! Pairs of long lines propose one direction, and the rest vote on the turn about it. The best few frames
//! are refined whole. Last, each direction is freed a little, since no building or lens is quite square.

mod in_view;
mod refine;
mod voting;

use std::f64::consts::FRAC_PI_2;

use handrail_core::camera::Ray;
use handrail_core::messages::Line;
use in_view::in_view;
pub(crate) use refine::tilt_error;
use refine::{refine, refine_direction};
use voting::{PRIOR_BONUS, PROPOSALS, VOTING_LINES, best_axis, intersections, support};

use crate::lines::GreatArc;

const REFINED: usize = 5;
const TURN_BINS: usize = 60;
/// The cosine within which two proposals are the same: 2°.
const SAME: f64 = 0.9994;

/// What is believed before looking. All directions are in the camera's frame.
pub(crate) struct Prior {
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

fn proposals(arcs: &[GreatArc], expected: &Prior) -> Vec<Ray> {
    let mut chosen: Vec<Ray> = [expected.down.0].into_iter().chain(expected.along).collect();
    for direction in intersections(arcs) {
        if chosen.len() < PROPOSALS && chosen.iter().all(|other| other.dot(&direction).abs() < SAME)
        {
            chosen.push(direction);
        }
    }
    chosen
}

/// The square frame about `first` that most of the other lines agree with.
fn complete(arcs: &[GreatArc], first: Ray) -> [Ray; 3] {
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

fn free(arcs: &[GreatArc], frame: &[Ray; 3], axis: usize) -> Option<Ray> {
    let is_taken = |arc: &GreatArc| {
        let (best, agreement) = best_axis(arc, frame);
        best != axis && agreement > 0.0
    };
    let arcs: Vec<GreatArc> = arcs.iter().copied().filter(|arc| !is_taken(arc)).collect();
    refine_direction(&arcs, frame[axis])
}

fn ordered(mut frame: [Ray; 3], down: &Ray) -> [Ray; 3] {
    frame.sort_by(|a, b| a.dot(down).abs().total_cmp(&b.dot(down).abs()));
    frame[..2].sort_by(|a, b| b.z.abs().total_cmp(&a.z.abs()));
    let [ahead, aside, upright] = frame;
    [ahead * ahead.z.signum(), aside * aside.x.signum(), upright * upright.dot(down).signum()]
}

pub(crate) fn find(lines: &[Line], expected: &Prior) -> Option<Axes> {
    let mut arcs: Vec<GreatArc> = lines.iter().map(GreatArc::of).collect();
    arcs.sort_by(|a, b| b.weight().total_cmp(&a.weight()));
    let voters = &arcs[..arcs.len().min(VOTING_LINES)];
    let (mounted, tolerance) = expected.mounted;
    let scored = |frame: [Ray; 3]| {
        let is_near = |axis: &Ray, direction: &Ray| axis.dot(direction).abs() > 0.997;
        let is_along =
            expected.along.is_some_and(|along| frame.iter().any(|axis| is_near(axis, &along)));
        let bonus = 1.0
            + PRIOR_BONUS
                * f64::from(
                    u8::from(is_along)
                        + u8::from(is_near(&frame[2], &expected.down.0) && expected.down.1 < 0.1),
                );
        let score =
            voters.iter().map(|arc| arc.weight() * best_axis(arc, &frame).1).sum::<f64>() * bonus;
        (score > 0.0 && frame[2].angle(&mounted) <= tolerance).then_some((score, frame))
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
