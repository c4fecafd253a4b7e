//! What a real scanner's driver does, for a simulated one. It knows the odometry, and not the truth.

use std::collections::VecDeque;

use handrail_core::messages::{Odometry, Scan};
use handrail_core::scanner::{Deskew, NoReturn};
use handrail_core::{Chair, Time};

use super::Scanner;

pub(crate) struct Driver {
    no_return: NoReturn,
    deskew: Deskew,
    time_increment: f64,
    latency: f64,
    /// Each with when it arrives.
    on_the_way: VecDeque<(Time, Scan)>,
}

impl Driver {
    pub fn new(scanner: &Scanner, chair: &Chair) -> Self {
        Self {
            no_return: scanner.config.no_return.or(chair.no_return).unwrap_or(NoReturn::Free),
            deskew: Deskew::new(chair),
            time_increment: scanner.time_increment(),
            latency: scanner.config.latency,
            on_the_way: VecDeque::new(),
        }
    }

    /// Takes the newest odometry and any scan that ended with it, and gives a scan that has arrived.
    pub fn relay(&mut self, odometry: &Odometry, measured: Option<Scan>) -> Option<Scan> {
        let now = odometry.stamp;
        self.deskew.take_odometry(odometry);
        self.on_the_way.extend(measured.map(|scan| (now.plus(self.latency), scan)));
        let (_, mut scan) = self.on_the_way.pop_front_if(|(arrives, _)| *arrives <= now)?;
        self.no_return.settle(&mut scan);
        Some(self.deskew.straighten(scan, self.time_increment))
    }
}
