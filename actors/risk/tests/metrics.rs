//! The three metrics, and the thesis's four conditions under which risk must not fall.

use handrail_core::messages::{Future, Interval, OccupancyMap, PolarGrid, StickGrid, probability};
use handrail_core::{Chair, Point, Time, Transform, Velocity};
use handrail_risk::{Assessor, Habits, RiskConfig};
use proptest::prelude::*;

const GRID: PolarGrid = PolarGrid { sectors: 60, rings: 36, inner_radius: 0.15, outer_radius: 4.0 };
const STEP: f64 = 0.2;
const FREE: f32 = -4.0;

/// A place, and its log-odds.
type Spot = (f64, f64, f32);

#[cfg(test)]
fn assessor(spots: &[Spot]) -> Assessor {
    let mut log_odds = vec![FREE; GRID.sectors * GRID.rings];
    for &(x, y, value) in spots {
        let cell = &mut log_odds[GRID.cell_at(Point::new(x, y)).unwrap()];
        *cell = cell.max(value);
    }
    let mut assessor = Assessor::new(&Chair::built_in().unwrap().footprint, RiskConfig::default());
    assessor.lay(
        OccupancyMap {
            stamp: Time::ZERO,
            grid: GRID,
            grid_from_chair: Transform::identity(),
            prior: -1.4,
            log_odds,
        }
        .into(),
    );
    assessor
}

/// Two seconds along an arc, with an interval that grows by `spread` metres each second.
fn arc(v: f64, omega: f64, spread: f64) -> Future {
    let times = (1..=10).map(|step| f64::from(step) * STEP);
    Future {
        forward: v,
        turn: omega,
        poses: times.clone().map(|time| Transform::arc(Velocity::new(v, omega), time)).collect(),
        intervals: times
            .map(|time| Interval { position: spread * time, heading: spread * time })
            .collect(),
        learned: false,
    }
}

/// Each metric, as a number that grows with the danger.
fn dangers(assessor: &Assessor, future: &Future) -> [f64; 3] {
    let start = Transform::identity();
    [
        assessor.greatest(start, std::slice::from_ref(future)),
        assessor.discounted(start, future, STEP),
        -assessor.time_to_collision(start, future, STEP).unwrap_or(f64::MAX),
    ]
}

fn is_no_safer(after: [f64; 3], before: [f64; 3]) -> bool {
    after.iter().zip(before).all(|(after, before)| *after >= before - 1e-12)
}

fn spots() -> impl Strategy<Value = Vec<Spot>> {
    prop::collection::vec((-1.5..2.8, -1.5..1.5, FREE..5.0), 1..30)
}

fn futures() -> impl Strategy<Value = Future> {
    (-0.4..1.5, -1.0..1.0, 0.0..0.1).prop_map(|(v, omega, spread)| arc(v, omega, spread))
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 96, rng_seed: prop::test_runner::RngSeed::Fixed(4), failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn likelier_cells_never_lower_the_risk(spots in spots(), rises in prop::collection::vec(0.0..4.0_f32, 30), future in futures()) {
        let likelier: Vec<Spot> = spots.iter().zip(rises).map(|(&(x, y, value), rise)| (x, y, value + rise)).collect();
        prop_assert!(is_no_safer(dangers(&assessor(&likelier), &future), dangers(&assessor(&spots), &future)));
    }

    #[test]
    fn more_obstacle_under_the_chair_never_lowers_the_risk(spots in spots(), more in spots(), future in futures()) {
        let all = [&spots[..], &more[..]].concat();
        prop_assert!(is_no_safer(dangers(&assessor(&all), &future), dangers(&assessor(&spots), &future)));
    }

    #[test]
    fn a_further_future_never_lowers_the_greatest_risk(spots in spots(), futures in prop::collection::vec(futures(), 2..6)) {
        let (assessor, start) = (assessor(&spots), Transform::identity());
        prop_assert!(assessor.greatest(start, &futures) >= assessor.greatest(start, &futures[1..]));
    }

    #[test]
    fn a_collision_for_one_more_input_never_lowers_the_weighted_risk(spots in spots(), stick in [-1.0..1.0, -1.0..1.0], blocked in 15..25_usize) {
        let grid = StickGrid { side: 5 };
        let fan: Vec<Future> = grid.sticks().map(|[forward, turn]| arc(forward, turn, 0.02)).collect();
        let weighted = |spots: &[Spot]| {
            let assessor = assessor(spots);
            let risks = fan.iter().map(|future| assessor.discounted(Transform::identity(), future, STEP));
            risks.zip(Habits::default().weights(grid, stick)).map(|(risk, weight)| risk * weight).sum::<f64>()
        };
        let nose = fan[blocked].poses[9] * Point::new(0.6, 0.0);
        let more = [&spots[..], &[(nose.x(), nose.y(), 6.0)]].concat();
        prop_assert!(weighted(&more) >= weighted(&spots) && weighted(&more[spots.len()..]) > weighted(&[]));
    }

    #[test]
    fn a_sooner_collision_never_lowers_the_risk(spots in spots(), future in futures(), wait in 1..6_usize) {
        // The same path, set out on `wait` steps later.
        let mut later = future.clone();
        later.poses.rotate_right(wait);
        later.poses[..wait].fill(Transform::identity());
        later.intervals.rotate_right(wait);
        later.intervals[..wait].fill(future.intervals[0]);
        let assessor = assessor(&spots);
        let (sooner, mut later) = (dangers(&assessor, &future), dangers(&assessor, &later));
        // Waiting within the blur of an obstacle is a collision of its own, and not a later one.
        if -later[2] <= wait as f64 * STEP {
            later[2] = sooner[2];
        }
        prop_assert!(is_no_safer(sooner, later));
    }
}

#[test]
fn one_cell_in_the_path_sets_each_metric_and_one_beside_it_none() {
    let [greatest, discounted, time] = dangers(&assessor(&[(1.3, 0.1, 3.0)]), &arc(1.0, 0.0, 0.01));
    assert!(
        greatest == probability(3.0)
            && (0.5..0.7).contains(&discounted)
            && (time + 0.8).abs() < 1e-9
    );
    for harmless in [(1.3, 0.55, 3.0), (3.0, 0.0, 3.0), (-0.2, 0.0, 3.0)] {
        let [greatest, discounted, time] = dangers(&assessor(&[harmless]), &arc(1.0, 0.0, 0.01));
        assert!(greatest < 0.02 && discounted < 0.02 && time == -f64::MAX, "{harmless:?}");
    }
}

#[test]
fn a_near_miss_becomes_a_collision_as_the_uncertainty_spreads() {
    let beside = assessor(&[(1.8, 0.5, 5.0)]);
    let time =
        |spread| beside.time_to_collision(Transform::identity(), &arc(1.0, 0.0, spread), STEP);
    assert!(time(0.01).is_none() && time(0.2).is_some());
}

#[test]
fn a_path_beyond_the_raster_still_meets_its_obstacle() {
    assert_eq!(dangers(&assessor(&[(3.7, 0.0, 2.0)]), &arc(1.7, 0.0, 0.0))[0], probability(2.0));
}
