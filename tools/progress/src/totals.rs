//! Sums over any stretch of driving.

use std::ops::AddAssign;

use handrail_assessment::{Driving, IncidentKind};

use crate::tremor::TremorSums;

const KINDS_OF_DRIVING: usize = Driving::Attendant as usize + 1;
const KINDS_OF_INCIDENT: usize = IncidentKind::Contact as usize + 1;

#[derive(Clone, Copy, Default)]
pub struct Totals {
    seconds: [f64; KINDS_OF_DRIVING],
    metres: [f64; KINDS_OF_DRIVING],
    incidents: [u32; KINDS_OF_INCIDENT],
    /// The guarded metres in which a near miss would have been found.
    pub judged_metres: f64,
    /// Stretches of help that had no near miss.
    pub comfort_helps: u32,
    pub overrides: u32,
    pub emergency_stops: u32,
    pub stick_movements: u32,
    /// The rider's own metres in which the stick is known.
    pub stick_metres: f64,
    pub tremor: TremorSums,
}

fn sum(values: &[f64], is_counted: impl Fn(Driving) -> bool) -> f64 {
    let kinds = (0..).map_while(Driving::from_repr).zip(values);
    kinds.filter(|(kind, _)| is_counted(*kind)).fold(0.0, |sum, (_, value)| sum + value)
}

impl Totals {
    pub fn add_seconds(&mut self, driving: Driving, seconds: f64) {
        self.seconds[driving as usize] += seconds;
    }

    pub fn add_metres(&mut self, driving: Driving, metres: f64) {
        self.metres[driving as usize] += metres;
    }

    pub fn add_incident(&mut self, kind: IncidentKind) {
        self.incidents[kind as usize] += 1;
    }

    pub fn seconds(&self, is_counted: impl Fn(Driving) -> bool) -> f64 {
        sum(&self.seconds, is_counted)
    }

    pub fn metres(&self, is_counted: impl Fn(Driving) -> bool) -> f64 {
        sum(&self.metres, is_counted)
    }

    pub fn incidents(&self, kind: IncidentKind) -> u32 {
        self.incidents[kind as usize]
    }

    /// The seconds in which anyone pushed a stick.
    pub fn driving_seconds(&self) -> f64 {
        self.seconds(|driving| driving != Driving::Resting)
    }

    pub fn distance(&self) -> f64 {
        self.metres(|_| true)
    }

    /// Of the time for which the rider drove a guarded chair.
    pub fn helped_share(&self) -> Option<f64> {
        ratio(self.seconds(Driving::is_helped), self.seconds(Driving::is_guarded))
    }
}

/// `None` of nothing.
pub fn ratio(part: f64, whole: f64) -> Option<f64> {
    (whole > 0.0).then(|| part / whole)
}

pub fn add_each<T: Copy + AddAssign>(sums: &mut [T], more: &[T]) {
    sums.iter_mut().zip(more).for_each(|(sum, more)| *sum += *more);
}

impl AddAssign for Totals {
    fn add_assign(&mut self, more: Self) {
        add_each(&mut self.seconds, &more.seconds);
        add_each(&mut self.metres, &more.metres);
        add_each(&mut self.incidents, &more.incidents);
        self.judged_metres += more.judged_metres;
        self.comfort_helps += more.comfort_helps;
        self.overrides += more.overrides;
        self.emergency_stops += more.emergency_stops;
        self.stick_movements += more.stick_movements;
        self.stick_metres += more.stick_metres;
        self.tremor += more.tremor;
    }
}

impl std::iter::Sum for Totals {
    fn sum<I: Iterator<Item = Self>>(parts: I) -> Self {
        let mut sum = Self::default();
        parts.for_each(|part| sum += part);
        sum
    }
}
