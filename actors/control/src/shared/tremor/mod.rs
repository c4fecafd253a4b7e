//! The tremor filter. It follows the frequency of the hand's shake and cancels that alone, so deliberate moves are not
//! delayed.

mod canceller;
mod scatter;
mod spectrum;
#[cfg(test)]
mod tests;
mod tracker;

use std::f64::consts::TAU;

use canceller::{Canceller, Steadied};
use handrail_core::Time;
use handrail_core::messages::Stick;

use super::lag::lag;

/// A rhythm outside these is no tremor. A slower one is steering.
const LOWEST_HERTZ: f64 = 2.2;
const HIGHEST_HERTZ: f64 = 14.0;
/// What lasts fewer seconds than this is the noise of the stick, and not the hand's doing.
const JITTER_SECONDS: f64 = 0.025;
/// Samples with the same stamp count as this many seconds apart.
const LEAST_SECONDS: f64 = 0.001;
/// The seconds of a profile's `tremor_filter` beyond these smooth every move of the stick.
const SHAKE_ONLY_SECONDS: f64 = 0.2;
/// A smoothed stick that is this close to the real one, as a share of its travel, has caught up with it.
const CAUGHT_UP: f64 = 0.005;
/// The share of the mean speed that may be given up to steady the forward axis.
const SPEED_GIVEN_UP: f64 = 0.05;

/// Takes the shake out of the samples of one stick.
#[derive(Default)]
pub struct TremorFilter {
    /// The stamp of the last sample, and the forward and turn axes.
    axes: Option<(Time, [Canceller; 2])>,
    smoothed: [f64; 2],
}

impl TremorFilter {
    /// The stick without its tremor, for a profile whose `tremor_filter` is `setting`. The caller confines what follows
    /// from it to the authority of the real stick.
    pub fn steady(&mut self, stick: Stick, setting: f64) -> Stick {
        if setting <= 0.0 || !stick.is_valid() {
            *self = Self::default();
            return stick;
        }
        let values = [stick.forward, stick.turn];
        let Some((last, axes)) = self
            .axes
            .as_mut()
            .filter(|(last, _)| Stick::seconds_left(*last, stick.stamp).is_some())
        else {
            (self.axes, self.smoothed) = (Some((stick.stamp, values.map(Canceller::new))), values);
            return stick;
        };
        let seconds = stick.stamp.since(std::mem::replace(last, stick.stamp)).max(LEAST_SECONDS);
        let [forward, turn] = [0, 1].map(|axis: usize| {
            let Steadied { value, amplitude } = axes[axis].take(values[axis], seconds, setting);
            let smoothed = lag(self.smoothed[axis], value, seconds, setting - SHAKE_ONLY_SECONDS);
            self.smoothed[axis] =
                if (smoothed - value).abs() < CAUGHT_UP { value } else { smoothed };
            Steadied { value: self.smoothed[axis], amplitude }
        });
        let ceiling = speed_ceiling(forward.value.abs(), forward.amplitude).copysign(forward.value);
        let forward = stick.forward.clamp(ceiling.min(0.0), ceiling.max(0.0));
        Stick { stamp: stick.stamp, forward, turn: turn.value }
    }
}

/// The level at which to cut off a push that shakes by `amplitude` about `mean`.
///
/// No command may be faster than the stick, so the troughs of the shake cannot be filled, and each peak that is cut off
/// is speed lost. Cutting at the mean loses `amplitude` / π. This is the lowest level, from the mean up, that keeps
/// nearly all of the speed.
fn speed_ceiling(mean: f64, amplitude: f64) -> f64 {
    const PHASES: u32 = 32;
    const HALVINGS: usize = 10;
    let keeps_speed = |ceiling: f64| {
        let phases = (0..PHASES).map(|phase| TAU * f64::from(phase) / f64::from(PHASES));
        let pushes = phases.map(|phase| (mean + amplitude * phase.sin()).max(0.0).min(ceiling));
        pushes.sum::<f64>() / f64::from(PHASES) >= (1.0 - SPEED_GIVEN_UP) * mean
    };
    if amplitude == 0.0 || keeps_speed(mean) {
        return mean;
    }
    let (_, ceiling) = (0..HALVINGS).fold((mean, mean + amplitude), |(low, high), _| {
        let middle = f64::midpoint(low, high);
        if keeps_speed(middle) { (low, middle) } else { (middle, high) }
    });
    ceiling
}
