//! Easing off early, on the risk actor's advice, so that the governor need not brake hard later.

use std::sync::Arc;

use handrail_core::messages::{RiskDisc, Stick};
use handrail_core::{Time, Velocity};

use crate::ramp::Ramp;
use crate::shared::lag::lag;

/// m/s. Below it the governor's own slowing is gentle enough, and wrong advice can never block the way.
const LEAST_SPEED: f64 = RiskDisc::LEAST_SPEED;
/// Seconds after which advice is ignored.
const LIFETIME: f64 = 0.5;
/// How far the chair eases off, by the risk beyond that of unseen space.
const RISKS: Ramp = Ramp { none_at: 0.0, full_at: 0.25 };
const FADE_SECONDS: f64 = 0.3;
const NEGLIGIBLE: f64 = 0.01;

#[derive(Default)]
pub(super) struct Easing {
    pub disc: Option<Arc<RiskDisc>>,
    /// From 0 to 1.
    level: f64,
}

impl Easing {
    /// From 0 to 1. It is the lesser of two risks: if the stick is held, and if the rider does as usual.
    fn advice(&self, now: Time, stick: &Stick) -> Option<f64> {
        let disc = self.disc.as_ref().filter(|disc| now.since(disc.stamp).abs() <= LIFETIME)?;
        let at = |risks| disc.grid.interpolate(risks, [stick.forward, stick.turn]);
        let beyond_unseen =
            (at(&disc.held)?.min(at(&disc.weighted)?) - disc.unseen) / (1.0 - disc.unseen);
        beyond_unseen.is_finite().then(|| RISKS.share(beyond_unseen))
    }

    /// `wish`, slowed along its arc by up to `strength`. `seconds` have passed since the last call.
    pub fn ease(
        &mut self,
        now: Time,
        stick: &Stick,
        wish: Velocity,
        strength: f64,
        seconds: f64,
    ) -> Velocity {
        // A trial makes no discs at such speeds, and must drive as a live run does.
        self.disc.take_if(|_| wish.v.abs() <= LEAST_SPEED);
        self.level = lag(
            self.level,
            strength * self.advice(now, stick).unwrap_or(0.0),
            seconds,
            FADE_SECONDS,
        );
        let slower = self.level * (wish.v.abs() - LEAST_SPEED);
        if slower < NEGLIGIBLE { wish } else { wish.scaled(1.0 - slower / wish.v.abs()) }
    }
}

#[cfg(test)]
mod tests {
    use handrail_core::messages::StickGrid;

    use super::*;

    fn eased(held: f32, weighted: f32, age: f64, speed: f64) -> f64 {
        let disc = RiskDisc {
            stamp: Time::ZERO,
            grid: StickGrid { side: 3 },
            held: vec![held; 9],
            weighted: vec![weighted; 9],
            unseen: 0.2,
        };
        let (mut easing, now) =
            (Easing { disc: Some(disc.into()), level: 0.0 }, Time::from_seconds(age));
        easing
            .ease(
                now,
                &Stick { stamp: now, forward: speed, turn: 0.0 },
                Velocity::new(speed, 0.0),
                1.0,
                f64::INFINITY,
            )
            .v
    }

    #[test]
    fn the_worst_advice_only_slows_to_a_floor() {
        assert_eq!(
            [eased(1.0, 1.0, 0.1, 1.0), eased(1e9, 1e9, 0.1, -1.0), eased(1.0, 1.0, 0.1, 0.3)],
            [0.4, -0.4, 0.3]
        );
    }

    #[test]
    fn unseen_space_a_riders_usual_escape_and_stale_or_broken_advice_change_nothing() {
        for (held, weighted, age) in
            [(0.2, 0.2, 0.1), (1.0, 0.1, 0.1), (1.0, 1.0, 0.6), (f32::NAN, f32::NAN, 0.1)]
        {
            assert_eq!(eased(held, weighted, age, 1.0), 1.0);
        }
    }
}
