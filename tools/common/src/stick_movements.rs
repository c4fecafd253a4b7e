//! Counts a rider's deliberate movements of the stick. In tight places, skilled riders make fewer.

use handrail_core::{Time, Vector};

/// The stick is smoothed twice over these seconds, which leaves a tenth of a 4 Hz tremor.
const SMOOTHING_SECONDS: f64 = 0.12;
/// A movement covers at least this share of the travel from the centre to the end.
const LEAST_TRAVEL: f64 = 0.2;
/// It goes on while the stick gains this share in its direction, within these seconds.
const LEAST_GAIN: f64 = 0.03;
const PAUSE_SECONDS: f64 = 0.4;

/// Counts movements of the stick: each push, release or change of direction that covers a fifth of its travel.
#[derive(Clone, Debug, Default)]
pub struct StickMovements {
    last: Option<Time>,
    /// The stick after each smoothing.
    smoothed: [Vector; 2],
    /// Where the newest movement has got to.
    reached: Vector,
    /// The direction of one that goes on, and when it last gained.
    moving: Option<(Vector, Time)>,
    count: u64,
}

impl StickMovements {
    /// Takes the next sample of the stick.
    pub fn take(&mut self, stamp: Time, forward: f64, turn: f64) {
        let mut stick = Vector::new(forward, turn);
        if !(forward.is_finite() && turn.is_finite()) {
            return;
        }
        let seconds = self.last.replace(stamp).map_or(0.0, |last| stamp.since(last).max(0.0));
        for smoothed in &mut self.smoothed {
            *smoothed += (stick - *smoothed) * seconds / (SMOOTHING_SECONDS + seconds);
            stick = *smoothed;
        }
        self.moving.take_if(|(_, gained)| stamp.since(*gained) > PAUSE_SECONDS);
        let step = stick - self.reached;
        let direction = match self.moving {
            Some((direction, _)) if step.dot(&direction) >= LEAST_GAIN.max(step.norm() / 2.0) => {
                direction
            }
            _ if step.norm() >= LEAST_TRAVEL => {
                self.count += 1;
                step.normalize()
            }
            _ => return,
        };
        (self.reached, self.moving) = (stick, Some((direction, stamp)));
    }

    /// The stick, forward and turn, with any tremor taken out.
    pub fn smoothed(&self) -> Vector {
        self.smoothed[1]
    }

    /// How many there have been.
    pub fn count(&self) -> u64 {
        self.count
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn counted(rate: f64, stick: impl Fn(f64) -> [f64; 2]) -> u64 {
        let mut movements = StickMovements::default();
        for t in (0..(10.0 * rate) as u32).map(|step| f64::from(step) / rate) {
            let [forward, turn] = stick(t);
            movements.take(Time::from_seconds(t), forward, turn);
        }
        movements.count()
    }

    #[test]
    fn a_push_a_turn_a_straightening_and_a_release_are_four_at_any_rate_and_with_a_tremor() {
        let within = |t: f64, from: f64, to: f64| f64::from(u8::from((from..to).contains(&t)));
        for (rate, size) in [(20.0, 0.0), (50.0, 0.25), (20.0, 0.25), (250.0, 0.1)] {
            let shake = |t: f64| size * (std::f64::consts::TAU * 4.5 * t).sin();
            let stick = |t| [0.8 * within(t, 1.0, 8.0), 0.6 * within(t, 3.0, 5.0) + shake(t)];
            assert_eq!(counted(rate, stick), 4, "{rate} Hz, {size}");
        }
    }
}
