//! The two ways to run a replay: flat out and repeatable, or paced over Zenoh.

use std::sync::Arc;
use std::sync::mpsc::{self, Receiver};
use std::thread::sleep;
use std::time::Duration;

use anyhow::{Result, bail};
use handrail_core::Time;
use handrail_core::node::Packet;
use handrail_core::trace::{Step, Tracer};
use handrail_runtime::{Graph, Live, LiveOptions, Stepped};

/// In a longer silence, in seconds, timers stop: a clock that was set in mid-drive leaves a gap of years.
const LONGEST_SILENCE: f64 = 10.0;
/// Real seconds.
const LONGEST_SLEEP: f64 = 0.02;
const SETTLING: Duration = Duration::from_millis(100);

enum Kind {
    Stepped(Stepped, Time),
    Paced(Live, f64),
}

pub struct Executor {
    kind: Kind,
    runs_timers: bool,
    pub steps: Receiver<Step>,
}

impl Executor {
    /// Unless it `runs_timers`, they fire only at [`Executor::tick`].
    pub fn start(
        graph: &Graph,
        start: Time,
        speed: Option<f64>,
        runs_timers: bool,
    ) -> Result<Self> {
        let (sender, steps) = mpsc::channel();
        let tracer: Tracer = Arc::new(move |step| drop(sender.send(step)));
        let kind = if let Some(speed) = speed {
            let mut options = LiveOptions::default();
            (options.tracer, options.start, options.speed, options.runs_timers) =
                (Some(tracer), start, speed, runs_timers);
            Kind::Paced(Live::start_with(graph, options, |_| {})?, speed)
        } else {
            let mut stepped = Stepped::new(graph)?;
            stepped.trace(tracer);
            stepped.skip_to(start);
            Kind::Stepped(stepped, start)
        };
        Ok(Self { kind, runs_timers, steps })
    }

    /// Lets some time pass, and says whether it is `time` yet.
    pub fn reaches(&mut self, time: Time) -> Result<bool> {
        match &mut self.kind {
            Kind::Stepped(stepped, now) if self.runs_timers => {
                stepped.run_until(time.min(now.plus(LONGEST_SILENCE)))?;
                stepped.skip_to(time);
                *now = time;
                Ok(true)
            }
            Kind::Stepped(..) => Ok(true),
            Kind::Paced(live, speed) => {
                let wait = time.since(live.now()) / *speed;
                sleep(Duration::from_secs_f64(wait.clamp(0.0, LONGEST_SLEEP)));
                Ok(wait <= LONGEST_SLEEP)
            }
        }
    }

    /// Fails once any node has.
    pub fn check_nodes(&self) -> Result<()> {
        match &self.kind {
            Kind::Stepped(stepped, _) => Ok(stepped.check_programs()?),
            Kind::Paced(live, _) => {
                live.failure().map_or(Ok(()), |cause| bail!("the replay was ended: {cause}"))
            }
        }
    }

    pub fn publish(&mut self, now: Time, topic: usize, packet: &Packet) -> Result<()> {
        match &mut self.kind {
            Kind::Stepped(stepped, _) => stepped.publish(now, topic, packet)?,
            Kind::Paced(live, _) => live.publish(topic, packet),
        }
        Ok(())
    }

    pub fn tick(&mut self, now: Time) -> Result<()> {
        match &mut self.kind {
            Kind::Stepped(stepped, _) => stepped.tick(now)?,
            Kind::Paced(live, _) => live.tick(),
        }
        Ok(())
    }

    /// Gives the last steps, and how many messages full queues dropped.
    pub fn finish(self) -> (Vec<Step>, u64) {
        let dropped = match self.kind {
            Kind::Stepped(..) => 0,
            Kind::Paced(live, _) => {
                sleep(SETTLING);
                live.finish().nodes.iter().map(|node| node.dropped).sum()
            }
        };
        (self.steps.try_iter().collect(), dropped)
    }
}
