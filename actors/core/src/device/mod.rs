//! What drivers share: the command that a drive's own thread sends, and the thread.

mod stick;

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::thread::{self, JoinHandle};
use std::time::{Duration, Instant};

pub use stick::{DeadZone, FullStick, Presses, RealStick};

use crate::messages::{Command, Stick};
use crate::{Time, Velocity};

/// A driver's thread is given this long to say goodbye to its device.
const FAREWELL: Duration = Duration::from_millis(300);
/// A thread that panicked is started again, but no more often than this.
const RETRY: Duration = Duration::from_secs(1);

/// What a drive is to do, for a thread that must stop it even if its node is never called again.
#[derive(Clone, Copy, Debug, Default)]
pub struct Order {
    held: Option<(Velocity, Instant)>,
    brakes: Option<([f64; 2], Instant)>,
    is_halted: bool,
}

impl Order {
    /// It lapses with the stick sample behind it.
    pub fn give(&mut self, now: Time, command: &Command) {
        let until = |stamp: Time| {
            Stick::seconds_left(stamp, now)
                .map(|left| Instant::now() + Duration::from_secs_f64(left))
        };
        let is_sane = (command.velocity.v + command.velocity.omega).is_finite();
        self.held = is_sane.then_some(command.velocity).zip(command.stick_stamp.and_then(until));
        self.brakes = command.brakes.zip(until(command.stamp));
    }

    /// From now on it is zero.
    pub fn halt(&mut self) {
        self.is_halted = true;
    }

    /// A walker's torques, unless they have lapsed.
    pub fn brakes(&self) -> Option<[f64; 2]> {
        self.brakes
            .filter(|(_, until)| !self.is_halted && Instant::now() <= *until)
            .map(|(torques, _)| torques)
    }

    pub fn velocity(&self) -> Velocity {
        self.held
            .filter(|(_, until)| !self.is_halted && Instant::now() <= *until)
            .map_or(Velocity::ZERO, |(velocity, _)| velocity)
    }
}

/// The graph's time of `instant`, which has passed.
pub fn stamp_of(instant: Instant, now: Time) -> Time {
    now.plus(-instant.elapsed().as_secs_f64())
}

/// What a node and its device's thread both reach.
#[derive(Default)]
pub struct Shared<State> {
    state: Mutex<State>,
    is_ending: AtomicBool,
}

impl<State> Shared<State> {
    /// Neither side may wait on a device while it holds this.
    pub fn lock(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn is_ending(&self) -> bool {
        self.is_ending.load(Ordering::Relaxed)
    }
}

/// A thread that does a device's waiting, so that its node never does. It is told to end when this is dropped.
#[derive(Default)]
pub struct DeviceThread<State> {
    pub shared: Arc<Shared<State>>,
    thread: Option<JoinHandle<()>>,
    started: Option<Instant>,
}

impl<State: Send + 'static> DeviceThread<State> {
    /// Starts the work that `make` gives, unless it has been started. A node calls it at each input, since
    /// it may not open its device when it is built.
    pub fn start<Work: FnOnce(Arc<Shared<State>>) + Send + 'static>(
        &mut self,
        name: &str,
        make: impl FnOnce() -> Work,
    ) {
        let has_panicked = self.started.is_some_and(|started| started.elapsed() > RETRY)
            && self
                .thread
                .take_if(|thread| thread.is_finished())
                .is_some_and(|thread| thread.join().is_err());
        if self.started.is_none() || has_panicked {
            self.started = Some(Instant::now());
            let (work, shared) = (make(), self.shared.clone());
            self.thread = thread::Builder::new().name(name.into()).spawn(move || work(shared)).ok();
        }
    }
}

impl<State> Drop for DeviceThread<State> {
    fn drop(&mut self) {
        self.shared.is_ending.store(true, Ordering::Relaxed);
        let told = Instant::now();
        while self.thread.as_ref().is_some_and(|thread| !thread.is_finished())
            && told.elapsed() < FAREWELL
        {
            thread::sleep(Duration::from_millis(2));
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_order_lapses_with_its_stick_and_is_never_wild() {
        let given = |age: f64, v: f64| {
            let (mut order, mut command) = (Order::default(), Command::stop(Time::ZERO));
            (command.stick_stamp, command.velocity.v) = (Some(Time::from_seconds(-age)), v);
            order.give(Time::ZERO, &command);
            order
        };
        assert_eq!(
            [given(0.3, 1.0), given(0.0, f64::NAN)].map(|order| order.velocity()),
            [Velocity::ZERO; 2]
        );
        let (fresh, from_the_future) = (given(0.0, 1.0), given(-60.0, 1.0));
        assert_eq!(fresh.held.map(|(velocity, _)| velocity.v), Some(1.0));
        thread::sleep(Duration::from_millis(260));
        assert_eq!([fresh.velocity(), from_the_future.velocity()], [Velocity::ZERO; 2]);
    }
}
