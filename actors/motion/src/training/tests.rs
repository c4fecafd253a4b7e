use handrail_core::{Chair, Sample, Velocity};
use rand::RngExt;

use super::numeric::*;
use super::*;
use crate::{Horizon, Model, Predictor, Window};

fn chair(delay: f64, acceleration: f64, braking: f64) -> Chair {
    let mut chair = Chair::built_in().unwrap();
    (chair.delay, chair.acceleration, chair.braking, chair.max_speed) =
        (delay, acceleration, braking, 1.3);
    chair
}

/// Random jumps of the stick, no further back than `least_forward`, with each stream at its own uneven rate.
fn drive(chair: &Chair, seconds: usize, least_forward: f64, seed: u64) -> Vec<LoggedDrive> {
    let (mut random, mut velocity) = (random(seed), Velocity::ZERO);
    let (mut held, mut asked, mut stick, mut motion) =
        ([0.0; 2], Vec::new(), Vec::new(), Vec::new());
    for tick in 0..200 * seconds {
        let t = tick as f64 / 200.0;
        let jumps = random.random_bool(0.004);
        if jumps {
            let push = f64::from(random.random_bool(0.8));
            held = [least_forward, -1.0]
                .map(|least| push * random.random_range(least..1.2_f64).min(1.0));
        }
        asked.push(chair.velocity_for(held));
        stick.extend((jumps || random.random_bool(0.15)).then_some(Sample { t, value: held }));
        motion.extend(
            random.random_bool(0.25).then_some(Sample { t, value: [velocity.v, velocity.omega] }),
        );
        let heard = tick
            .checked_sub((200.0 * chair.delay) as usize)
            .map_or(Velocity::ZERO, |then| asked[then]);
        velocity = chair.ramp(velocity, heard, 0.005);
    }
    LoggedDrive::split(stick, motion)
}

fn windows(outcome: &Outcome, drives: &[LoggedDrive]) -> Vec<Window> {
    let predictor = Predictor::new(
        outcome.limits.applied_to(Chair::built_in().unwrap()),
        Model::parse("model", &outcome.bytes).ok(),
    );
    predictor.windows(&drives[0], Horizon::new(1.4, 0.2)).flat_map(Result::unwrap).collect()
}

#[test]
fn dead_time_acceleration_and_braking_are_identified() {
    for (seed, (delay, acceleration, braking)) in
        [(0.05, 1.5, 2.5), (0.2, 0.8, 1.0), (0.45, 0.6, 1.6), (0.7, 1.2, 0.5)]
            .into_iter()
            .enumerate()
    {
        let truth = chair(delay, acceleration, braking);
        let found = identify::identify(&drive(&truth, 300, -1.0, seed as u64));
        for ((key, found, _), (_, truth, _)) in
            found.figures().into_iter().zip(Limits::of(&truth).figures())
        {
            // The dead time includes the age of the motion samples, which is about 0.02 s here.
            assert!(
                (found.unwrap() - truth.unwrap()).abs() < 0.025 + 0.04 * truth.unwrap(),
                "{key}: {found:?} for {truth:?}"
            );
        }
    }
}

#[test]
fn a_hopeful_chair_file_is_warned_of_and_a_true_or_cautious_one_is_not() {
    let drives = drive(&chair(0.3, 0.8, 1.0), 200, 0.0, 1);
    let warnings = |file: Chair| optimism(&file, &identify::identify(&drives), &drives).join("\n");
    assert_eq!(warnings(chair(0.3, 0.8, 1.0)) + &warnings(chair(0.4, 1.0, 0.7)), "");
    let hopeful = warnings(chair(0.15, 0.8, 1.5));
    assert!(
        ["`delay` is 0.15", "`braking` is 1.5", "the worst took"]
            .iter()
            .all(|part| hopeful.contains(part)),
        "{hopeful}"
    );
}

#[test]
fn a_chair_that_outruns_its_file_is_traced_to_its_drive_and_not_to_its_limit() {
    let drives = drive(&chair(0.3, 0.8, 1.0), 200, 0.0, 1);
    let mut file = chair(0.3, 0.8, 1.0);
    file.max_speed /= 3.5;
    let warning = optimism(&file, &identify::identify(&drives), &drives).join("\n");
    let advice = ["multiply `full_stick.forward` by 3.5", "Leave `max_speed` alone"];
    assert!(advice.iter().all(|part| warning.contains(part)), "{warning}");
}

#[test]
fn every_network_and_method_learns_the_chair() {
    let truth = chair(0.2, 0.8, 1.4);
    let (drives, other) = (drive(&truth, 150, -1.0, 2), drive(&truth, 40, -1.0, 3));
    for (architecture, method, iterations, most_error) in [
        (Architecture::Residual, Method::Adam, 400, 0.03),
        (Architecture::Paper, Method::Scg, 150, 0.07),
        (Architecture::Paper, Method::Hmc, 30, 0.07),
    ] {
        let settings =
            Settings { architecture, method, iterations: Some(iterations), ..Settings::default() };
        let done = std::sync::Mutex::new(0.0);
        let outcome = train(&drives, &settings, &|share| *done.lock().unwrap() += share).unwrap();
        let score = Score::new(
            windows(&outcome, &other).iter().map(|window| window.error().position).collect(),
        );
        assert!(score.mean_error < most_error, "{method:?}: {score:?}");
        assert!((*done.lock().unwrap() - 1.0).abs() < 1e-6);
        let description = Trained::parse(&outcome.bytes).unwrap().description;
        assert_eq!(description.members > 1, outcome.acceptance.is_some_and(|share| share > 0.3));
        assert_eq!(
            description.shape.layers() == [[19, 8], [2, 19]],
            architecture == Architecture::Paper
        );
    }
}

#[test]
fn reversing_that_the_log_lacks_is_named_and_left_to_the_chair_file() {
    let truth = chair(0.2, 0.8, 1.4);
    let settings = Settings { iterations: Some(30), ..Settings::default() };
    let outcome = train(&drive(&truth, 90, 0.0, 4), &settings, &|_| ()).unwrap();
    assert!(outcome.lacks.contains(&"no reversing") && outcome.limits.max_reverse_speed.is_none());
    let windows = windows(&outcome, &drive(&truth, 60, -1.0, 5));
    let reversing: Vec<&Window> =
        windows.iter().filter(|window| window.predicted.forward < -0.3).collect();
    assert!(reversing.len() > 20 && reversing.iter().all(|window| !window.predicted.learned));
    let score = Score::new(reversing.iter().map(|window| window.error().position).collect());
    assert!(score.mean_error < 0.03, "{score:?}");
    assert!(windows.iter().any(|window| window.predicted.learned));
}

#[test]
fn logs_that_cannot_teach_are_refused_with_the_cause() {
    let whole = drive(&chair(0.2, 0.8, 1.0), 60, -1.0, 6).remove(0);
    let changed = |stick: fn([f64; 2]) -> [f64; 2], motion: fn([f64; 2]) -> [f64; 2]| {
        let change = |samples: &[Sample], change: fn([f64; 2]) -> [f64; 2]| {
            samples.iter().map(|&Sample { t, value }| Sample { t, value: change(value) }).collect()
        };
        LoggedDrive::split(change(whole.stick(), stick), change(whole.motion(), motion))
    };
    for (drives, cause) in [
        (Vec::new(), "too short: 0.0 s"),
        (whole.cut_at(6.0)[..1].to_vec(), "too short"),
        (changed(|stick| stick, |_| [0.0; 2]), "the chair never moves"),
        (changed(|_| [0.0; 2], |motion| motion), "the stick never moves"),
        (changed(|[forward, turn]| [forward, -turn], |motion| motion), "turn=-NAME"),
        (changed(|stick| stick, |[_, omega]| [0.0, omega]), "`v` does not follow `forward`"),
    ] {
        let error = train(&drives, &Settings::default(), &|_| ()).unwrap_err().to_string();
        assert!(error.contains(cause), "{error}");
    }
}
