//! The accuracy of both ways to find a mount from a board, over 100 simulated cameras.

mod mounts;

use handrail_calibration::Refusal;
use handrail_core::Chair;
use mounts::{Miss, Rig};
use rayon::prelude::*;

const MOUNTS: u64 = 100;

fn report(method: &str, target: (f64, f64), results: Vec<Result<Miss, Refusal>>) {
    let misses: Vec<&Miss> = results.iter().flatten().collect();
    let spread = |of: fn(&Miss) -> f64| {
        let mut sorted: Vec<f64> = misses.iter().map(|miss| of(miss)).collect();
        sorted.sort_by(f64::total_cmp);
        [0.5, 0.95, 1.0].map(|share| {
            sorted.get(((sorted.len() as f64 - 1.0) * share) as usize).copied().unwrap_or(f64::NAN)
        })
    };
    let within =
        misses.iter().filter(|miss| miss.metres <= target.0 && miss.degrees <= target.1).count();
    println!(
        "{method}: {within} of {MOUNTS} within {} m and {}°; {} within their stated uncertainty",
        target.0,
        target.1,
        misses.iter().filter(|miss| miss.is_covered).count()
    );
    println!(
        "  median, 95th percentile and worst: {:.2?} cm, {:.3?} degrees",
        spread(|miss| 100.0 * miss.metres),
        spread(|miss| miss.degrees)
    );
    results.iter().enumerate().for_each(|(index, result)| {
        result
            .as_ref()
            .err()
            .iter()
            .for_each(|refusal| println!("  mount {index} was refused: {refusal}"))
    });
}

fn main() -> anyhow::Result<()> {
    let (chair, first) = (
        Chair::built_in()?,
        std::env::var("FIRST_SEED").map_or(Ok(0), |seed| seed.parse::<u64>())?,
    );
    let calibrate = |seed| {
        let mut rig = Rig::new(seed);
        let camera = rig.calibrate_lens();
        let placed = [
            camera.clone().and_then(|camera| rig.by_tape(&camera)),
            camera.and_then(|camera| rig.by_driving(&camera, &chair)),
        ];
        placed.map(|placed| placed.map(|placed| rig.miss(placed.mount, placed.uncertainty))).into()
    };
    let (by_tape, by_driving) = (first..first + MOUNTS).into_par_iter().map(calibrate).unzip();
    report("A board at a measured place", (0.01, 0.3), by_tape);
    report("Driving", (0.02, 0.5), by_driving);
    Ok(())
}
