//! Everything that watches a replay: the list of events, the report and the recording.

use std::collections::VecDeque;

use anyhow::{Context, Result};
use handrail_core::Time;
use handrail_core::messages::{
    Command, Frame, FrameFault, ModelHealth, Odometry, Reason, Risk, Scan,
};
use handrail_core::node::Packet;
use handrail_core::trace::Step;
use handrail_recording::RunWriter;

use super::report::Report;
use handrail_common::events::Events;

#[derive(Default)]
pub struct Observers {
    pub report: Option<Report>,
    pub writer: Option<RunWriter>,
    pub events: Events,
    /// The seconds of the input's first and last samples.
    pub span: Option<[f64; 2]>,
    pub scans: u64,
    pub frames: u64,
    pub commands: u64,
    pub changed: u64,
    pub distance: f64,
    pub health: Option<ModelHealth>,
    /// Whether any scan, of a scanner or made from a frame, has held a range.
    pub has_guarded: bool,
    /// What was wrong with the first frame that a node could not use.
    pub fault: Option<FrameFault>,
    /// The recorded drive's, until the replay has come as far.
    contacts: VecDeque<Time>,
    odometry: Option<Odometry>,
    risk: Option<f64>,
    sees_uncropped: bool,
    has_ranges: bool,
}

impl Observers {
    pub fn new(report: Option<Report>, writer: Option<RunWriter>) -> Self {
        Self { report, writer, ..Self::default() }
    }

    /// The recorded chair hit something at each of these times.
    pub fn expect_contacts(&mut self, contacts: VecDeque<Time>) {
        (self.events.knows_contacts, self.contacts) = (true, contacts);
    }

    /// The floor is drawn from these, in place of what the graph was given.
    pub fn see_uncropped(&mut self, topic: usize, scan: &Scan) {
        self.sees_uncropped = true;
        if self.report.as_mut().is_some_and(|report| report.withheld.admits(topic)) {
            self.draw(scan);
        }
    }

    /// A frame that the graph is not given.
    pub fn see_blurred(&mut self, topic: usize, frame: &Packet) {
        if let Some(report) = &mut self.report
            && report.withheld.admits(topic)
        {
            report.views.see(frame);
        }
    }

    fn draw(&mut self, scan: &Scan) {
        // A colour camera's walls are rough, so they are drawn only for want of better.
        let is_ranged = scan.sight.as_ref().is_none_or(|sight| sight.sees_everything);
        self.has_ranges |= is_ranged;
        if let Some((report, odometry)) = self.report.as_mut().zip(self.odometry)
            && is_ranged == self.has_ranges
        {
            report.floor.add(odometry.pose, scan);
        }
    }

    pub fn take(&mut self, step: &Step) -> Result<()> {
        if let Some(writer) = &mut self.writer {
            writer.write(step).context("the recording could not be written")?;
        }
        if step.sent.is_empty() {
            return Ok(());
        }
        let is_input = step.taken.is_none();
        if is_input {
            let now = step.now.seconds();
            self.span = Some([self.span.map_or(now, |[first, _]| first), now]);
            self.scans += step.messages::<Scan>().count() as u64;
            self.frames += step.messages::<Frame>().count() as u64;
        }
        for scan in step.messages::<Scan>() {
            self.has_guarded = self.has_guarded || !scan.is_blind();
            self.fault = self.fault.or(scan.sight.as_ref().and_then(|sight| sight.fault));
        }
        for odometry in step.messages::<Odometry>().filter(|odometry| odometry.pose.is_finite()) {
            let before = self.odometry.replace(*odometry).unwrap_or(*odometry);
            let moved = before.pose.position().distance_to(odometry.pose.position());
            // Odometry that restarts, as in a loop, drives nothing.
            self.distance +=
                if moved < 1.0 + 10.0 * odometry.stamp.since(before.stamp) { moved } else { 0.0 };
        }
        let shown = self.report.as_mut().map(|report| report.withheld.rest_of(step));
        if let Some(shown) = &shown {
            if !(is_input && self.sees_uncropped) {
                shown.messages().for_each(|scan| self.draw(scan));
            }
            self.risk = shown.messages::<Risk>().last().map(|risk| risk.value).or(self.risk);
        }
        step.messages::<ModelHealth>().for_each(|health| self.health = Some(health.clone()));
        let mut news: Vec<_> =
            step.sent.iter().flat_map(|sent| self.events.take(&sent.packet)).collect();
        while let Some(stamp) = self.contacts.pop_front_if(|stamp| *stamp <= step.now) {
            news.push(self.events.take_contact(stamp));
        }
        self.report
            .iter_mut()
            .zip(&shown)
            .for_each(|(report, shown)| report.views.take(shown, &news));
        for command in step.messages::<Command>() {
            self.commands += 1;
            let is_ending = command.reason == Some(Reason::ShuttingDown);
            self.changed += u64::from(command.velocity != command.wish && !is_ending);
            if let Some(report) = &mut self.report {
                self.odometry.iter().for_each(|odometry| report.add(odometry, command, self.risk));
            }
        }
        Ok(())
    }
}
