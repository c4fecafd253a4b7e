//! The size of a rider's tremor, which is a peak in the spectrum of the stick. It is quick enough for months of driving.

use std::f64::consts::{PI, TAU};
use std::ops::AddAssign;

use handrail_core::messages::Stick;
use nalgebra::Complex;

use crate::totals::{add_each, ratio};

/// The spectrum has a line at each multiple of one cycle in this many seconds.
pub const WINDOW_SECONDS: f64 = 2.0;
const LINES: usize = 29;
/// A tremor is from 3 to 12 Hz. Slower swings are steering.
const TREMOR_LINES: std::ops::RangeInclusive<usize> = 6..=24;
/// With fewer samples a second, a common tremor would pass for a slower one.
const LEAST_RATE: f64 = 15.0;
/// A peak is looked for in the mean of this many spectra. A tremor's beat changes over longer times.
const AVERAGED_WINDOWS: u32 = 8;
/// A peak stands this many times above the lines near it. Fewer spectra are rougher, and need more.
const PROMINENCE: f64 = 1.5;
const ROUGHNESS: f64 = 4.0;
/// As a share of the stick's travel. Uneven stamps can feign a smaller shake.
const LEAST_SIZE: f64 = 0.02;
/// The window spreads one frequency over this many lines' worth of power.
const SPREAD_LINES: f64 = 1.5;

/// Sums over windows of the stick.
#[derive(Clone, Copy, Default)]
pub struct TremorSums {
    pub windows: u32,
    sizes: f64,
    /// Each weighted by its size.
    frequencies: f64,
}

impl TremorSums {
    /// The mean amplitude, as a share of the stick's travel from its centre to its end.
    pub fn size(&self) -> Option<f64> {
        ratio(self.sizes, self.windows.into())
    }

    /// In Hz, if there is a tremor.
    pub fn frequency(&self) -> Option<f64> {
        ratio(self.frequencies, self.sizes).filter(|_| self.size() >= Some(LEAST_SIZE))
    }
}

impl AddAssign for TremorSums {
    fn add_assign(&mut self, more: Self) {
        self.windows += more.windows;
        self.sizes += more.sizes;
        self.frequencies += more.frequencies;
    }
}

/// The square of the amplitude at each line, of both axes together.
fn spectrum(sticks: &[Stick]) -> [f64; LINES] {
    let phase = |stick: &Stick| stick.stamp.since(sticks[0].stamp) / WINDOW_SECONDS;
    let weighted: Vec<_> = sticks.iter().map(|it| (it, (PI * phase(it)).sin().powi(2))).collect();
    let total: f64 = weighted.iter().map(|(_, weight)| weight).sum();
    let mean = |axis: fn(&Stick) -> f64| {
        weighted.iter().map(|(stick, weight)| axis(stick) * weight).sum::<f64>() / total
    };
    let (forward, turn) = (mean(|it| it.forward), mean(|it| it.turn));
    let mut sums = [[Complex::new(0.0, 0.0); 2]; LINES];
    for (stick, weight) in weighted {
        let (sin, cos) = (TAU * phase(stick)).sin_cos();
        let mut term = Complex::new(2.0 * weight / total, 0.0);
        for [along, across] in &mut sums {
            *along += term * (stick.forward - forward);
            *across += term * (stick.turn - turn);
            term *= Complex::new(cos, sin);
        }
    }
    sums.map(|[along, across]| along.norm_sqr() + across.norm_sqr())
}

/// Measures the tremor in windows of the stick.
#[derive(Default)]
pub struct TremorMeter {
    powers: [f64; LINES],
    windows: u32,
    /// The fewest samples in any of those windows.
    samples: Option<usize>,
}

impl TremorMeter {
    /// Takes the samples of one window, and gives sums whenever enough windows have come.
    pub fn take(&mut self, sticks: &[Stick]) -> TremorSums {
        let seconds = sticks.last().map_or(0.0, |last| last.stamp.since(sticks[0].stamp));
        if sticks.len() as f64 >= LEAST_RATE * WINDOW_SECONDS && seconds > 0.9 * WINDOW_SECONDS {
            add_each(&mut self.powers, &spectrum(sticks));
            self.windows += 1;
            self.samples = Some(self.samples.unwrap_or(usize::MAX).min(sticks.len()));
        }
        if self.windows < AVERAGED_WINDOWS { TremorSums::default() } else { self.finish() }
    }

    /// Gives the sums of the windows that are left.
    pub fn finish(&mut self) -> TremorSums {
        let Self { powers, windows, samples } = std::mem::take(self);
        let (count, highest) = (f64::from(windows), samples.unwrap_or(0) / 2);
        let peak = |line: usize| {
            let band = &powers[line - 1..=line + 1];
            let near = [line - 3, line + 3, line - 4, line + 4].map(|line| powers[line]);
            let floor = band.len() as f64 * near.iter().sum::<f64>() / near.len() as f64;
            let power: f64 = band.iter().sum();
            let centre = line as f64 + (band[2] - band[0]) / power;
            let size = ((power - floor) / SPREAD_LINES / count).sqrt();
            (power > (PROMINENCE + ROUGHNESS / count) * floor && size >= LEAST_SIZE)
                .then_some((size, centre / WINDOW_SECONDS))
        };
        let peaks = TREMOR_LINES.filter(|line| *line < highest).filter_map(peak);
        let (size, frequency) = peaks.max_by(|a, b| a.0.total_cmp(&b.0)).unwrap_or_default();
        TremorSums { windows, sizes: count * size, frequencies: count * size * frequency }
    }
}

#[cfg(test)]
mod tests {
    use handrail_core::Time;
    use rand::{RngExt, SeedableRng};

    use super::*;

    /// A minute of steering in steps, with a shake on top.
    fn measured(rate: f64, size: f64, frequency: f64) -> TremorSums {
        let (mut random, mut aim) = (rand_chacha::ChaCha8Rng::seed_from_u64(1), 0.0);
        let stick = |count: u32| {
            let t = f64::from(count) / rate;
            if random.random_bool(0.5 / rate) {
                aim = random.random_range(-0.6..0.6);
            }
            let turn = aim + size * (TAU * frequency * t).sin();
            Stick { stamp: Time::from_seconds(t), forward: 0.7, turn }
        };
        let sticks: Vec<_> = (0..(60.0 * rate) as u32).map(stick).collect();
        let (mut meter, mut sums) = (TremorMeter::default(), TremorSums::default());
        sticks
            .chunks((WINDOW_SECONDS * rate) as usize)
            .for_each(|window| sums += meter.take(window));
        sums += meter.finish();
        sums
    }

    #[test]
    fn a_shake_has_its_size_and_beat_and_steering_has_none() {
        for (rate, size, frequency) in [(20.0, 0.25, 4.2), (50.0, 0.1, 6.75), (50.0, 0.15, 11.0)] {
            let sums = measured(rate, size, frequency);
            assert!((sums.size().unwrap() / size - 1.0).abs() < 0.1, "{:?}", sums.size());
            assert!((sums.frequency().unwrap() - frequency).abs() < 0.3);
        }
        assert_eq!(measured(50.0, 0.0, 5.0).size(), Some(0.0));
    }

    #[test]
    fn a_stick_that_is_read_too_seldom_tells_nothing() {
        assert_eq!(measured(10.0, 0.25, 6.0).size(), None);
    }
}
