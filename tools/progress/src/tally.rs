//! Counts the seconds of one file.

use std::collections::VecDeque;
use std::ops::ControlFlow;
use std::sync::Arc;

use handrail_assessment::{Driving, IncidentKind, Sample, Second, Side};
use handrail_common::stick_movements::StickMovements;
use handrail_core::files::FileError;
use handrail_core::messages::{Reason, Stick, SwitchStatus};
use handrail_core::node::Message;
use handrail_core::{Chair, PlanFrame, Point, Time};
use handrail_recording::{DRIVE_PAUSE_SECONDS, OpenOptions, Origin, Recording};

use crate::calendar::LocalTime;
use crate::evidence::{Drive, Evidence, Help, Period, SQUARE_METRES, WorstMoment};
use crate::inputs::{InputFile, Remark};
use crate::seconds::each_second;
use crate::settings::Setup;
use crate::site::{Site, Sites};
use crate::stick_use::StickUse;
use crate::totals::Totals;
use crate::tremor::{TremorMeter, WINDOW_SECONDS};

/// A drive includes up to these seconds of rest at each end.
const RESTING_SECONDS: f64 = 60.0;
/// Help that stops for longer than these seconds has ended.
const HELP_PAUSE_SECONDS: f64 = 1.0;
/// The chair rolls on for no longer than these seconds after the stick is let go. Later motion is nobody's driving.
const ROLLING_SECONDS: f64 = 3.0;
/// An incident is told of within this many seconds.
const RECENT_SECONDS: usize = 16;

/// The side of the chair that a changed command protects.
fn side_helped(sample: &Sample, chair: &Chair) -> Side {
    let Sample { wish, given, reason, .. } = sample;
    let slowed = (wish.v - given.v).abs() / chair.max_speed;
    let turned = (wish.omega - given.omega) / chair.max_turn_rate;
    match reason {
        Some(Reason::ObstacleLeft) => Side::Left,
        Some(Reason::ObstacleRight) => Side::Right,
        Some(Reason::ObstacleAhead) => Side::Front,
        Some(Reason::ObstacleBehind) => Side::Back,
        _ if turned.abs() <= slowed / 2.0 => Side::facing(wish.v),
        // Turning right takes the leading end away from the left. In reverse it is the other way about.
        _ if (turned > 0.0) == (wish.v >= 0.0) => Side::Left,
        _ => Side::Right,
    }
}

/// Follows the rider's hand.
#[derive(Default)]
struct Hand {
    movements: StickMovements,
    tremor: TremorMeter,
    /// The samples of the seconds that are gathered for the tremor, and the furthest that their smoothed stick went.
    window: Vec<Stick>,
    furthest: f64,
    seconds: u32,
    pushed_samples: usize,
}

impl Hand {
    fn take(&mut self, second: &Second, totals: &mut Totals, used: &mut StickUse) {
        let count =
            |is: fn(Driving) -> bool| second.samples.iter().filter(|it| is(it.driving)).count();
        let is_anothers = count(|it| matches!(it, Driving::Attendant | Driving::Journey)) > 0;
        let follows = self.window.last().is_none_or(|last| second.start.since(last.stamp) < 0.5);
        if is_anothers || !follows || f64::from(self.seconds) >= WINDOW_SECONDS {
            self.window.clear();
            (self.furthest, self.seconds, self.pushed_samples) = (0.0, 0, 0);
        }
        if is_anothers || second.sticks.is_empty() {
            return;
        }
        let before = self.movements.count();
        for Stick { stamp, forward, turn } in &second.sticks {
            self.movements.take(*stamp, *forward, *turn);
            let smoothed = self.movements.smoothed();
            used.add_push(smoothed, 1.0 / second.sticks.len() as f64);
            self.furthest = self.furthest.max(smoothed.amax());
        }
        totals.stick_movements = (self.movements.count() - before) as u32;
        totals.stick_metres = totals.metres(Driving::is_riders);
        self.window.extend(&second.sticks);
        (self.seconds, self.pushed_samples) =
            (self.seconds + 1, self.pushed_samples + count(Driving::is_riders));
        if f64::from(self.seconds) >= WINDOW_SECONDS && self.pushed_samples > 0 {
            used.add_window(&self.window, self.furthest);
            // A hand that is off the stick for much of the time shows no tremor.
            if self.pushed_samples as f64 * Sample::SECONDS >= 0.75 * WINDOW_SECONDS {
                totals.tremor = self.tremor.take(&self.window);
            }
        }
    }
}

struct Tally<'a> {
    evidence: Evidence,
    place: usize,
    file: &'a InputFile,
    site: Option<(usize, &'a Site)>,
    chair: Arc<Chair>,
    has_switches: bool,
    hand: Hand,
    /// The last driving that was no rest, and when it was.
    driven: Option<(Time, Driving)>,
    /// The last moment of help, and whether that stretch of it has prevented a contact.
    helped: Option<(Time, bool)>,
    notice: Option<Reason>,
    /// The last active second of the drive, on the run's clock and by the wall clock.
    active: Option<(f64, Option<LocalTime>)>,
    /// Where the chair was on the plan in the last seconds.
    recent: VecDeque<(Time, Point<PlanFrame>)>,
}

impl Tally<'_> {
    /// Starts a drive or a period, if `second` needs one.
    fn open(&mut self, second: &Second, when: Option<LocalTime>) {
        let (start, is_active) = (second.start.seconds(), second.is_active());
        let (settings, chair) = (second.settings.clone(), self.chair.clone());
        let setup = Setup { settings, chair, has_switches: self.has_switches };
        // The run's clock stands while the computer sleeps.
        let is_after_pause = self.active.is_some_and(|(then, clock)| {
            let slept = when.zip(clock).map_or(0.0, |(now, then)| now.unix - then.unix);
            is_active && slept.max(start - then) > DRIVE_PAUSE_SECONDS
        });
        if is_after_pause || self.evidence.drives.is_empty() {
            self.close_drive();
            self.evidence.drives.push(Drive {
                files: vec![self.place],
                run: self.file.run,
                started: when,
                span: [start; 2],
                totals: Totals::default(),
                named_places: Default::default(),
                setup: setup.clone(),
            });
        }
        if let Some(drive) = self.evidence.drives.last_mut() {
            if is_active && self.active.is_none() && start - drive.span[0] > RESTING_SECONDS {
                (drive.span[0], drive.started) = (start, when);
            }
            self.active = if is_active { Some((start, when)) } else { self.active };
            if self.active.is_none_or(|(then, _)| start - then <= RESTING_SECONDS) {
                let end = start + second.samples.len() as f64 * Sample::SECONDS;
                drive.span[1] = drive.span[1].max(end);
            }
        }
        let periods = &mut self.evidence.periods;
        if periods.last().is_none_or(|last| !Arc::ptr_eq(&last.setup.settings, &setup.settings)) {
            let (totals, stick) = Default::default();
            periods.push(Period { setup, since: when, totals, stick, files: vec![self.place] });
        }
    }

    /// Adds what the tremor meter still holds.
    fn close_drive(&mut self) {
        let mut totals = Totals::default();
        totals.tremor = self.hand.tremor.finish();
        self.add(totals, self.active.and_then(|(_, when)| when));
    }

    fn add(&mut self, totals: Totals, when: Option<LocalTime>) {
        let Evidence { drives, periods, by_time, .. } = &mut self.evidence;
        drives.last_mut().into_iter().for_each(|drive| drive.totals += totals);
        // The time around incidents is no fair sample of a day, or of a profile.
        if self.file.origin == Origin::BlackBox {
            return;
        }
        periods.last_mut().into_iter().for_each(|period| period.totals += totals);
        if let Some(when) = when {
            *by_time.entry(when.day_and_part()).or_default() += totals;
        }
    }

    /// Adds `help` at a point of the floor plan, and gives the named place that is there.
    fn add_on_plan(&mut self, point: Point<PlanFrame>, help: Help) -> Option<(usize, usize)> {
        let (number, site) = self.site?;
        *self.evidence.by_square.entry((number, point.square(SQUARE_METRES))).or_default() += help;
        let place = (number, site.place_at(point)?);
        *self.evidence.drives.last_mut()?.named_places.entry(place).or_default() += help;
        Some(place)
    }

    fn count_sample(&mut self, at: Time, sample: &Sample, totals: &mut Totals) {
        let Sample { driving, notice, .. } = *sample;
        self.driven = if driving == Driving::Resting { self.driven } else { Some((at, driving)) };
        let rolling = self.driven.filter(|(then, _)| at.since(*then) <= ROLLING_SECONDS);
        totals.add_seconds(driving, Sample::SECONDS);
        let metres = sample.velocity.v.abs() * Sample::SECONDS;
        totals.add_metres(rolling.map_or(driving, |(_, driving)| driving), metres);

        let before = std::mem::replace(&mut self.notice, notice);
        let begins = |is: fn(Reason) -> bool| notice.is_some_and(is) && !before.is_some_and(is);
        totals.overrides += u32::from(begins(Reason::is_override));
        totals.emergency_stops += u32::from(begins(|reason| reason == Reason::EmergencyStop));

        let ended = self.helped.take_if(|(then, _)| at.since(*then) > HELP_PAUSE_SECONDS);
        totals.comfort_helps += u32::from(ended.is_some_and(|(_, has_prevented)| !has_prevented));
        if driving.is_helped() {
            let side = self.evidence.by_side.entry(side_helped(sample, &self.chair));
            side.or_default().helped_seconds += Sample::SECONDS;
            let has_prevented = self.helped.is_some_and(|(_, has_prevented)| has_prevented);
            self.helped = Some((at, has_prevented || driving == Driving::Prevention));
        }
    }

    fn take(&mut self, second: Second) {
        let (when, mut totals) = (second.clock.and_then(LocalTime::new), Totals::default());
        self.open(&second, when);
        for (count, sample) in (0..).zip(&second.samples) {
            let at = second.start.plus(f64::from(count) * Sample::SECONDS);
            self.count_sample(at, sample, &mut totals);
        }
        if second.knows_obstacles {
            totals.judged_metres = totals.metres(Driving::is_guarded);
            for sample in second.samples.iter().filter(|it| it.driving.is_guarded()) {
                let help = self.evidence.by_place.entry(sample.place).or_default();
                help.guarded_seconds += Sample::SECONDS;
                help.helped_seconds += f64::from(sample.driving.is_helped()) * Sample::SECONDS;
            }
        }
        if let Some(period) = self.evidence.periods.last_mut() {
            self.hand.take(&second, &mut totals, &mut period.stick);
        }
        if self.has_switches {
            (totals.tremor, self.hand.tremor) = Default::default();
        }
        let guarded_seconds = totals.seconds(Driving::is_guarded);
        if let Some(point) = second.on_plan.map(|pose| pose.position()) {
            self.recent.truncate(RECENT_SECONDS);
            self.recent.push_front((second.start, point));
            if guarded_seconds > 0.0 {
                let helped_seconds = totals.seconds(Driving::is_helped);
                self.add_on_plan(point, Help { guarded_seconds, helped_seconds, near_misses: 0 });
            }
        }
        for incident in second.incidents {
            totals.add_incident(incident.kind);
            let near_misses = u32::from(incident.kind == IncidentKind::NearMiss);
            let help = Help { near_misses, ..Help::default() };
            *self.evidence.by_side.entry(incident.side).or_default() += help;
            *self.evidence.by_place.entry(incident.place).or_default() += help;
            let mut recent = self.recent.iter().copied();
            let point = recent.find(|(start, _)| (0.0..1.0).contains(&incident.at.since(*start)));
            let named_place = point.and_then(|(_, point)| self.add_on_plan(point, help));
            let when = when.map(|when| when.plus(incident.at.since(second.start)));
            let (file, chair) = (self.place, self.chair.clone());
            self.evidence.consider(WorstMoment { incident, file, when, named_place, chair });
        }
        self.add(totals, when);
    }
}

fn read(place: usize, file: &InputFile, sites: &Sites) -> Result<Evidence, FileError> {
    let recording = Recording::open(&file.path, OpenOptions::default())?;
    let run = recording.provenance().ok_or_else(|| recording.error("changed while it was read"))?;
    let is_read = |topic: usize| run.wiring.inputs.iter().any(|input| input.topic == Some(topic));
    let mut topics = run.wiring.topics.iter().enumerate();
    let mut tally = Tally {
        evidence: Evidence::default(),
        place,
        file,
        site: sites.of(file),
        chair: run.chair.clone().into(),
        has_switches: topics.any(|(at, it)| it.message_type == SwitchStatus::TYPE && is_read(at)),
        hand: Hand::default(),
        driven: None,
        helped: None,
        notice: None,
        active: None,
        recent: VecDeque::new(),
    };
    let mut is_shared = false;
    each_second(&recording, false, |second| {
        let middle = second.start.seconds() + second.samples.len() as f64 * Sample::SECONDS / 2.0;
        match tally.file.taken.iter().any(|span| span.contains(&middle)) {
            true => is_shared = true,
            false => tally.take(second),
        }
        ControlFlow::Continue(())
    })?;
    tally.close_drive();
    if let Some(drive) = tally.evidence.drives.last_mut() {
        drive.totals.comfort_helps +=
            u32::from(tally.helped.is_some_and(|(_, prevented)| !prevented));
    }
    let (mut evidence, notes) = (tally.evidence, recording.notes());
    if is_shared && evidence.totals().driving_seconds() == 0.0 {
        return Err(recording.error("holds only driving that another file gives"));
    } else if evidence.drives.is_empty() {
        return Err(recording.error("holds no second that can be read"));
    }
    evidence.remarks.extend(notes.into_iter().map(|note| Remark::used(&file.path, note)));
    Ok(evidence)
}

/// The evidence in `file`, which has this `place` among the inputs. A file that is of no use gives only a remark.
pub fn of_file(place: usize, file: &InputFile, sites: &Sites) -> Evidence {
    read(place, file, sites).unwrap_or_else(|error| Evidence {
        remarks: vec![Remark::of_error(&file.path, &error)],
        ..Evidence::default()
    })
}
