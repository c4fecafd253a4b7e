//! A rider's tremor, which is a peak in the spectrum of their stick, and their wander, which is what is left.

use std::f64::consts::{PI, TAU};

use nalgebra::{Complex, Matrix4, Vector4};

use super::drive::{Drive, StickSample, seconds, thinned};
use super::fitted::{
    Fitted, STANDARD_ERRORS, robust_deviation, standard_errors_for, weighted_mean,
};

/// Spectra are taken over these seconds, and overlap by half.
const WINDOW: f64 = 3.0;
const LEAST_WINDOWS: usize = 6;
/// A tremor is between these Hz. Slower swings are steering.
const SLOWEST: f64 = 2.0;
const FASTEST: f64 = 12.0;
/// The Hz between the lines of a spectrum, and the lines on each side of a peak that belong to it.
const LINE: f64 = 0.1;
const BAND: usize = 10;
/// Samples a second. With fewer, a common tremor would pass for a slower one.
const LEAST_RATE: f64 = 19.0;
/// Shares of the stick's travel. Uneven stamps can feign a smaller shake, and anyone's aim wanders by the second.
const LEAST_SIZE: f64 = 0.025;
const LEAST_WANDER: f64 = 0.03;
/// A peak that is not sure, and is surely under this size, comes from a few flicks of the stick.
const FLICK_SIZE: f64 = 0.1;
/// A window is left out if the stick is against its end for more than this share of it.
const MOST_CLIPPED: f64 = 0.1;
/// The simulated hand moves a third as far fore and aft, and its wander is forgotten in these seconds.
const FORE_AND_AFT: f64 = 1.0 / 3.0;
const WANDER_SECONDS: f64 = 0.4;

pub struct Tremor {
    pub size: Fitted,
    pub frequency: Fitted,
    pub note: Option<String>,
    /// The seconds for which it keeps its beat.
    pub steady_for: f64,
}

/// The weight of a sample that is `seconds` from the middle of a window.
fn weight(seconds: f64) -> f64 {
    (PI * seconds / WINDOW).cos().powi(2)
}

/// The seconds from `middle` of each of `values`, and its weighted difference from their mean.
fn windowed(values: &[(f64, f64)], middle: f64) -> Vec<(f64, f64)> {
    let weights: Vec<f64> = values.iter().map(|(t, _)| weight(t - middle)).collect();
    let total: f64 = weights.iter().sum();
    let weighted = || {
        values.iter().zip(&weights).map(|((t, value), weight)| (t - middle, value, weight / total))
    };
    let mean: f64 = weighted().map(|(_, value, weight)| value * weight).sum();
    weighted().map(|(t, value, weight)| (t, 2.0 * weight * (value - mean))).collect()
}

/// The square of a tremor's size at each line from 0 Hz.
struct Spectrum(Vec<f64>);

impl Spectrum {
    fn of(samples: &[StickSample], lines: usize) -> Self {
        let mut powers = vec![0.0; lines];
        for axis in [|it: &StickSample| (it.t, it.forward), |it: &StickSample| (it.t, it.turn)] {
            let values: Vec<_> = samples.iter().map(axis).collect();
            let mut sums = vec![Complex::new(0.0, 0.0); lines];
            for (t, value) in windowed(&values, samples[0].t + WINDOW / 2.0) {
                let ((sin, cos), mut term) = ((TAU * LINE * t).sin_cos(), Complex::new(value, 0.0));
                for sum in &mut sums {
                    (*sum, term) = (*sum + term, term * Complex::new(cos, sin));
                }
            }
            for (power, sum) in powers.iter_mut().zip(sums) {
                *power += sum.norm_sqr() / (1.0 + FORE_AND_AFT.powi(2));
            }
        }
        Self(powers)
    }

    /// What steering and wander put at `line`, going by the two ends of the band around `peak`.
    fn floor(&self, peak: usize, line: usize) -> f64 {
        let below = self.0[peak - BAND].max(f64::MIN_POSITIVE);
        let above = self.0.get(peak + BAND).map_or(below, |above| above.max(f64::MIN_POSITIVE));
        let along = |line: usize| (line as f64 / (peak - BAND) as f64).ln();
        let share = along(line) / along(peak + BAND);
        below.powf(1.0 - share) * above.powf(share)
    }

    /// The square of the size that stands above the floor of `mean` around `peak`, and the frequency at its centre.
    fn above_floor(&self, mean: &Self, peak: usize) -> (f64, f64) {
        let band = peak + 2 - BAND..(peak + BAND - 1).min(self.0.len());
        let (sum, moment) = band.fold((0.0, 0.0), |(sum, moment), line| {
            let excess = self.0[line] - mean.floor(peak, line);
            (sum + excess, moment + excess * line as f64 * LINE)
        });
        // The window spreads one frequency over 1.5 / WINDOW Hz.
        (sum * LINE * WINDOW / 1.5, moment / sum)
    }
}

/// How many new readings a second `hold` has. A stick may be sent more often than it is read.
fn rate(hold: &[StickSample]) -> f64 {
    let mut changes = hold.to_vec();
    changes.dedup_by(|next, last| (next.forward, next.turn) == (last.forward, last.turn));
    let mut steps: Vec<f64> = changes.windows(2).map(seconds).collect();
    steps.sort_by(f64::total_cmp);
    let sent = (hold.len() - 1) as f64 / seconds(hold);
    let is_moving = steps.len() as f64 > 2.0 * seconds(hold);
    steps.get(steps.len() / 4).filter(|_| is_moving).map_or(sent, |step| sent.min(1.25 / step))
}

pub fn tremor(drives: &[Drive]) -> Tremor {
    let unknown = |cause: String| Tremor {
        size: Fitted::unknown(&cause),
        frequency: Fitted::unknown(cause),
        note: None,
        steady_for: WINDOW,
    };
    let none = |uncertainty| Tremor {
        size: Fitted::known(0.0, uncertainty),
        frequency: Fitted::unknown("there is no tremor"),
        note: None,
        steady_for: WINDOW,
    };
    let (mut windows, mut slow_rate, mut least_rate) = (Vec::new(), None, f64::INFINITY);
    for hold in drives.iter().flat_map(Drive::holds).filter(|hold| seconds(hold) >= WINDOW) {
        let rate = rate(hold);
        if rate < LEAST_RATE {
            slow_rate = Some(rate);
            continue;
        }
        least_rate = least_rate.min(rate);
        windows.extend((0..=((seconds(hold) - WINDOW) / (WINDOW / 2.0)) as usize).filter_map(
            |count| {
                let place = |after: f64| {
                    hold.partition_point(|it| {
                        it.t - hold[0].t < count as f64 * WINDOW / 2.0 + after
                    })
                };
                let window = &hold[place(0.0)..place(WINDOW)];
                let clipped = window.iter().filter(|sample| sample.is_at_end).count();
                (clipped as f64 <= MOST_CLIPPED * window.len() as f64).then_some(window)
            },
        ));
    }
    if windows.len() < LEAST_WINDOWS {
        return unknown(slow_rate.map_or_else(
            || "the stick is seldom held for 3 s, short of a full turn; record half a minute of driving straight on".into(),
            |rate| format!("the stick was read about {rate:.0} times a second, which is too seldom to show a tremor; record it at 20 or more"),
        ));
    }
    let lines = ((least_rate / 2.0).min(FASTEST + BAND as f64 * LINE) / LINE).round() as usize + 1;
    let spectra: Vec<_> = windows.iter().map(|window| Spectrum::of(window, lines)).collect();
    let count = spectra.len() as f64;
    let mean = Spectrum(
        (0..lines).map(|line| spectra.iter().map(|it| it.0[line]).sum::<f64>() / count).collect(),
    );
    // A peak must be this many times its floor, which chance hardly gives.
    let contrast = 1.5 + 6.0 / count.sqrt();
    let excess = |peak: &usize| mean.0[*peak] - mean.floor(*peak, *peak);
    let candidates = (SLOWEST / LINE) as usize..lines.min((FASTEST / LINE) as usize + 1);
    let peaks = candidates.clone().filter(|&peak| {
        mean.0[peak] > contrast * mean.floor(peak, peak)
            && mean.0[peak] > mean.0[peak - BAND / 2]
            && excess(&peak) > LEAST_SIZE.powi(2)
    });
    let Some(peak) = peaks.max_by(|a, b| excess(a).total_cmp(&excess(b))) else {
        let floors = candidates.map(|line| (mean.0[line] * (contrast - 1.0)).sqrt());
        let hidden = floors.fold(LEAST_SIZE, f64::max);
        return none(hidden);
    };
    let parts: Vec<_> = spectra.iter().map(|spectrum| spectrum.above_floor(&mean, peak)).collect();
    let (power, power_error) =
        weighted_mean(&parts.iter().map(|(power, _)| (*power, 1.0)).collect::<Vec<_>>());
    let shaking = parts.iter().filter(|(part, _)| *part > power / 2.0);
    let (hertz, hertz_error) =
        weighted_mean(&shaking.map(|&(power, hertz)| (hertz, power)).collect::<Vec<_>>());
    let (size, errors) = (power.sqrt(), standard_errors_for(spectra.len() / 2));
    if !(errors * power_error < power && hertz_error.is_finite()) {
        let most = (power + errors * power_error).max(LEAST_SIZE.powi(2)).sqrt();
        if most < FLICK_SIZE {
            return none(most);
        }
        return unknown(format!(
            "the stick shakes near {:.0} Hz, but too seldom to measure; record more driving",
            peak as f64 * LINE
        ));
    }
    let alias = least_rate - hertz;
    Tremor {
        // The stick's ends clip some of the shake.
        size: Fitted::known(size.min(1.0), (errors * power_error / (2.0 * size)).hypot(0.06 * size)),
        frequency: Fitted::known(hertz, (errors * hertz_error).hypot(LINE / 2.0)),
        // A frequency that drifts flattens the peak.
        steady_for: (WINDOW * (excess(&peak) / power).powi(3)).max(4.0 / hertz).min(WINDOW),
        note: (alias <= FASTEST).then(|| format!(
            "At {least_rate:.0} samples a second, a tremor of {alias:.1} Hz would look the same as this one. Record the stick at 25 or more to be sure."
        )),
    }
}

/// The part of each of `values`, which are in order of their times, that swings at `hertz`.
fn shake(values: &[(f64, f64)], hertz: f64, window: f64) -> Vec<f64> {
    let waves: Vec<_> = values.iter().map(|(t, _)| (TAU * hertz * t).sin_cos()).collect();
    let part = |(&(t, own), &(sin, cos)): (&(f64, f64), &(f64, f64))| {
        let place = |t: f64| values.partition_point(|(then, _)| *then < t);
        // A wave is fitted together with a line, which is all that holds where the window is cut short or has holes.
        let (mut products, mut sums) = (Matrix4::identity() * 1e-3, Vector4::zeros());
        for near in place(t - window / 2.0)..place(t + window / 2.0) {
            let (seconds, (sin, cos)) = (values[near].0 - t, waves[near]);
            let terms = Vector4::new(sin, cos, 1.0, seconds);
            let weighted = terms * (1.0 - (2.0 * seconds / window).powi(2)).powi(2);
            products += weighted * terms.transpose();
            sums += weighted * (values[near].1 - own);
        }
        products.cholesky().map(|it| it.solve(&sums)).map_or(0.0, |it| it.x * sin + it.y * cos)
    };
    values.iter().zip(&waves).map(part).collect()
}

/// Takes the swing at `hertz` out of the stick, and out of the heading, whose ripple the rider answers too.
pub fn remove_shake(drive: &mut Drive, hertz: f64, steady_for: f64) {
    let mut free: Vec<_> =
        drive.stick.iter_mut().filter(|it| !it.is_released && !it.is_at_end).collect();
    let forwards =
        shake(&free.iter().map(|it| (it.t, it.forward)).collect::<Vec<_>>(), hertz, steady_for);
    let turns =
        shake(&free.iter().map(|it| (it.t, it.turn)).collect::<Vec<_>>(), hertz, steady_for);
    for ((sample, forward), turn) in free.iter_mut().zip(forwards).zip(turns) {
        (sample.forward, sample.turn) = (sample.forward - forward, sample.turn - turn);
    }
    let seconds =
        drive.path.last().zip(drive.path.first()).map_or(0.0, |(last, first)| last.t - first.t);
    if drive.path.len() as f64 >= LEAST_RATE * seconds {
        let ripples = shake(
            &drive.path.iter().map(|it| (it.t, it.heading)).collect::<Vec<_>>(),
            hertz,
            steady_for,
        );
        drive.path.iter_mut().zip(ripples).for_each(|(point, ripple)| point.heading -= ripple);
    }
}

/// The standard deviation of the mean of `wander` over `seconds`.
pub fn wander_over(seconds: f64, wander: f64) -> f64 {
    wander / (1.0 + seconds / (2.0 * WANDER_SECONDS)).sqrt()
}

/// Of a stick with no shake left in it. Steering is smooth and wander is not, so it is judged by the kinks.
pub fn wander(drives: &[Drive]) -> Fitted {
    let mut kinks = Vec::new();
    for hold in drives.iter().flat_map(Drive::holds) {
        let hold = thinned(hold, 0.1);
        kinks.extend(hold.windows(3).filter(|three| !three[1].is_at_end).map(|three| {
            let kept = (-seconds(three) / 2.0 / WANDER_SECONDS).exp();
            (three[0].turn - 2.0 * three[1].turn + three[2].turn)
                / (6.0 - 8.0 * kept + 2.0 * kept * kept).sqrt()
        }));
    }
    match robust_deviation(kinks.iter().copied()).filter(|_| kinks.len() >= 100) {
        None => {
            Fitted::unknown("the stick is held for under 10 s; record half a minute of driving")
        }
        Some(wander) if wander < LEAST_WANDER => Fitted::known(0.0, LEAST_WANDER),
        Some(wander) => {
            let chance = STANDARD_ERRORS * 1.5 / (kinks.len() as f64).sqrt();
            Fitted::known(wander.min(1.0), (wander * chance.hypot(0.08)).hypot(LEAST_WANDER / 3.0))
        }
    }
}
