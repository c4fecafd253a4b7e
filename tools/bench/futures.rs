//! The time that a fan of futures takes on one core, from the stick to the risk.

use std::hint::black_box;
use std::sync::Arc;

use anyhow::Result;
use criterion::Criterion;
use handrail_core::messages::{OccupancyMap, PolarGrid, StickGrid};
use handrail_core::{Chair, Sample, Time, Transform};
use handrail_motion::{Horizon, Model, Predictor, Streams};
use handrail_risk::{Assessor, Habits, RiskConfig};

/// A corridor 1.6 m wide, on a grid of the default size.
fn corridor() -> OccupancyMap {
    let grid = PolarGrid { sectors: 120, rings: 72, inner_radius: 0.15, outer_radius: 4.0 };
    let log_odds = (0..grid.rings * grid.sectors).map(|cell| {
        let aside = grid.radius_at((cell / grid.sectors) as f64)
            * grid.bearing_at((cell % grid.sectors) as f64).sin();
        if (0.8..0.9).contains(&aside.abs()) { 4.0 } else { -3.0 }
    });
    OccupancyMap {
        stamp: Time::ZERO,
        grid,
        grid_from_chair: Transform::identity(),
        prior: -1.4,
        log_odds: log_odds.collect(),
    }
}

fn main() -> Result<()> {
    let (chair, map, grid) = (Chair::built_in()?, Arc::new(corridor()), StickGrid { side: 16 });
    let cruising: Vec<Sample> =
        (0..=100).map(|tick| Sample { t: f64::from(tick) / 50.0, value: [0.7, 0.1] }).collect();
    let (past, weights) = (
        Streams { stick: &cruising, motion: &cruising },
        Habits::default().weights(grid, [0.7, 0.1]),
    );
    let (mut assessor, start) =
        (Assessor::new(&chair.footprint, RiskConfig::default()), Transform::identity());
    let mut criterion = Criterion::default().configure_from_args();
    for (name, model, sticks, step) in [
        ("256 futures of 2 s, learned", Some(Model::built_in()?), 256, 0.2),
        ("256 futures of 2 s, learned, a pose every 0.1 s", Some(Model::built_in()?), 256, 0.1),
        ("256 futures of 2 s, from the chair file", None, 256, 0.2),
        ("1 future of 2 s, learned", Some(Model::built_in()?), 1, 0.2),
    ] {
        let predictor = Predictor::new(chair.clone(), model);
        let mut assess = || {
            let futures = predictor
                .held(past, 2.0, grid.sticks().take(sticks), Horizon::new(2.0, step))
                .ok()?;
            assessor.lay(black_box(map.clone()));
            let weighted: f64 = futures
                .iter()
                .zip(&weights)
                .map(|(future, weight)| weight * assessor.discounted(start, future, step))
                .sum();
            Some((
                weighted,
                assessor.greatest(start, &futures[..1]),
                assessor.time_to_collision(start, &futures[0], step),
            ))
        };
        anyhow::ensure!(assess().is_some(), "the model failed");
        criterion.bench_function(name, |bencher| bencher.iter(&mut assess));
    }
    Ok(())
}
