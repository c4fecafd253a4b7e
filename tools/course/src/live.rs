//! Keeps a person's session in step with the wall clock until Ctrl-C, and saves its results as they come.

use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

use anyhow::Result;
use handrail_threads::lock;

use crate::attempt::STEP_SECONDS;
use crate::device::Device;
use crate::files::Files;
use crate::measures::Outcome;
use crate::page::Page;
use crate::real_chair;
use crate::results::Results;

/// After a longer stall of the computer, in seconds, the simulation skips the rest. The client saw none of it.
const MAX_CATCH_UP: f64 = 0.1;

/// What a session runs on.
pub struct Live<'a> {
    pub page: &'a Page,
    pub device: Option<Device>,
    pub files: &'a Files,
    pub is_real_chair_running: &'a AtomicBool,
}

impl Live<'_> {
    fn step(&self) -> Result<()> {
        let (mut session, now) = (lock(&self.page.session), self.page.now());
        let reading = match &self.device {
            Some(device) => device.reading(),
            None => Some(session.keys.reading(now, session.course.has_switches)),
        };
        let silent = self.device.as_ref().filter(|_| reading.is_none()).map(|device| {
            let remedy = device.failure().unwrap_or("plug it in, switch it on, and let go of it");
            format!("Nothing is heard from {}: {remedy}.", device.words)
        });
        let is_running = self.is_real_chair_running.load(Ordering::Relaxed);
        let running = is_running
            .then(|| format!("DO NOT TOUCH THE STICK. {}. End that run.", real_chair::IS_RUNNING));
        session.hindrance = running.or(silent);
        for button in self.device.iter().flat_map(Device::take_buttons) {
            session.press(button)?;
        }
        session.step(now, reading)
    }

    /// Writes the files, and gives how many attempts there are. The page does not wait for the disk.
    fn save(&self) -> usize {
        let session = lock(&self.page.session);
        let (course, results) = (session.course.clone(), session.results.clone());
        drop(session);
        let failure = self.files.write(&course, &results).err().map(|error| format!("{error:#}"));
        failure.iter().for_each(|cause| tracing::error!("The results are not saved: {cause}."));
        lock(&self.page.session).save_failure = failure;
        results.attempts.len()
    }

    /// Gives the results however it ends, with the attempt that was under way.
    pub fn until(&self, interrupted: &AtomicBool) -> (Results, Result<()>) {
        let (mut due, mut saved, mut was_over, mut outcome) = (self.page.now(), 0, false, Ok(()));
        while outcome.is_ok() && !interrupted.load(Ordering::Relaxed) {
            let now = self.page.now();
            due = due.plus(STEP_SECONDS).max(now.plus(-MAX_CATCH_UP));
            std::thread::sleep(Duration::from_secs_f64(due.since(now).max(0.001)));
            outcome = self.step();
            let session = lock(&self.page.session);
            let (attempts, is_over) = (session.results.attempts.len(), session.is_over);
            drop(session);
            if attempts > saved {
                saved = self.save();
            }
            if !std::mem::replace(&mut was_over, is_over) && is_over {
                tracing::info!("The course is over. Ctrl-C ends.");
            }
        }
        let mut session = lock(&self.page.session);
        session.end_attempt(Outcome::Interrupted);
        (session.results.clone(), outcome)
    }
}
