use std::f64::consts::TAU;

use super::*;

const SETTING: f64 = 0.2;

/// The time, the stick and the steadied stick of each sample for 8 s. They come unevenly, at about `hertz`.
fn filtered(hertz: f64, setting: f64, hand: impl Fn(f64) -> [f64; 2]) -> Vec<(f64, Stick, Stick)> {
    let mut filter = TremorFilter::default();
    let sample = |tick: u32| {
        let time = (f64::from(tick) + 0.25 * (f64::from(tick) * 2.4).sin()) / hertz;
        let [forward, turn] = hand(time).map(|axis| axis.clamp(-1.0, 1.0));
        let stick = Stick { stamp: Time::from_seconds(time), forward, turn };
        (time, stick, filter.steady(stick, setting))
    };
    (0..(8.0 * hertz) as u32).map(sample).collect()
}

fn shake(hertz: f64, time: f64) -> f64 {
    0.25 * (TAU * hertz * time + 0.7).sin()
}

/// How far the turn is from what is `meant` after 2 s, as a share of a shake.
fn left(hertz: f64, meant: impl Fn(f64) -> f64, tremor: impl Fn(f64) -> f64) -> f64 {
    let samples = filtered(hertz, SETTING, |time| [0.5, meant(time) + tremor(time)]);
    let settled = samples.iter().filter(|(time, ..)| *time > 2.0);
    let squares: Vec<f64> = settled.map(|(time, _, it)| (it.turn - meant(*time)).powi(2)).collect();
    (2.0 * squares.iter().sum::<f64>() / squares.len() as f64).sqrt() / 0.25
}

/// Jumps, quick moves and a flick.
fn deliberate(time: f64) -> f64 {
    let quick = |from: f64| ((time - from) / 0.2).clamp(0.0, 1.0);
    0.6 * f64::from(time > 2.5) - quick(4.0) + 0.7 * (quick(6.0) - quick(6.2))
}

#[test]
fn a_shake_is_cancelled_at_any_frequency_that_the_samples_can_show() {
    for rate in [10.0, 20.0, 50.0, 100.0] {
        for hertz in [2.5, 4.0, 5.0, 6.7, 9.0, 12.0].into_iter().filter(|it| *it < rate / 2.0) {
            let left = left(rate, |_| 0.3, |time| shake(hertz, time));
            assert!(left < 0.03, "{left} of {hertz} Hz at {rate}");
        }
    }
}

#[test]
fn a_shake_that_drifts_has_overtones_or_clips_is_followed() {
    let drifting = |time: f64| (1.0 + 0.4 * time.sin()) * shake(4.0 + time / 8.0, time);
    assert!(left(20.0, |_| 0.0, drifting) < 0.12);
    assert!(left(50.0, |_| 0.0, |time| shake(4.0, time) + shake(8.0, time) / 2.0) < 0.03);
    assert!(left(50.0, |_| 0.92, |time| 0.08 + shake(5.0, time)) < 0.12);
}

#[test]
fn a_steady_hand_is_left_exactly_alone_and_a_shaking_one_is_not_delayed() {
    let weave = |time: f64| 0.6 * (TAU * time).sin();
    for rate in [10.0, 20.0, 100.0] {
        let samples = filtered(rate, SETTING, |time| [weave(time), deliberate(time)]);
        assert!(samples.iter().all(|(_, stick, steadied)| stick == steadied));
    }
    assert!(left(50.0, deliberate, |time| shake(5.0, time)) < 0.2);
}

#[test]
fn what_is_random_beside_the_shake_is_smoothed() {
    let scatter = |time: f64| 0.2 * (1e4 * time * time).sin();
    assert!(left(20.0, |_| 0.0, |time| shake(5.0, time) + scatter(time)) < 0.4);
}

#[test]
fn nothing_rings_on_once_the_shake_stops() {
    let hand = |time: f64| [0.5, 0.2 + if time < 4.0 { shake(5.0, time) } else { 0.0 }];
    for (time, stick, steadied) in filtered(50.0, SETTING, hand) {
        assert!(time < 4.3 || stick == steadied, "{steadied:?} at {time}");
    }
}

#[test]
fn a_shaking_push_keeps_its_speed_and_is_never_exceeded() {
    for push in [0.0, 0.1, 0.4, 0.9, -0.5] {
        let samples = filtered(50.0, SETTING, |time| [push + shake(5.0, time), 0.0]);
        let mut pushes = samples.iter().map(|(_, stick, it)| (stick.forward, it.forward));
        assert!(pushes.all(|(raw, it)| it.abs() <= raw.abs() && it * raw >= 0.0));
        let settled = &samples[100..];
        let mean = settled.iter().map(|(.., it)| it.forward.abs()).sum::<f64>() / 300.0;
        let asked = settled.iter().map(|(_, it, _)| it.forward).sum::<f64>().abs() / 300.0;
        assert!((mean - asked).abs() < 0.07 * asked + 0.005, "{mean} of {push}");
    }
}

#[test]
fn no_setting_changes_nothing_and_a_large_one_also_smooths() {
    let samples = filtered(20.0, 0.0, |time| [shake(5.0, time); 2]);
    assert!(samples.iter().all(|(_, stick, steadied)| stick == steadied));
    let samples = filtered(50.0, 0.7, |time| [1.0, f64::from(time > 1.0)]);
    assert!((samples[75].2.turn - 0.63).abs() < 0.03);
}

#[test]
fn repeated_stamps_gaps_and_wild_sticks_give_a_valid_stick() {
    let (mut filter, mut time) = (TremorFilter::default(), 0.0);
    for tick in (0..20_000).map(f64::from) {
        time += [0.0, 1e-7, 0.02, 0.05, 0.01, -0.01, 0.2][tick as usize % 7];
        time += f64::from(tick % 500.0 == 0.0);
        let (forward, turn) = ((tick * tick).sin().signum(), shake(7.0, time));
        let stick = Stick { stamp: Time::from_seconds(time), forward, turn };
        assert!(filter.steady(stick, SETTING).is_valid());
    }
}
