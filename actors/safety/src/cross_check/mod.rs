//! Promise 8. The commands, the wheels and the scans are three witnesses to one motion. This sets them against each
//! other, names the one that is wrong, and places the chair by the others.

mod command_model;
mod fused_trail;
mod hypothesis;
mod measures;
mod repeats;
mod scan_chain;
mod scan_motion;
mod scanner;
mod shortfall;
#[cfg(test)]
mod tests;
mod twist;
mod two_witnesses;
mod walls;
mod wheels;

use std::borrow::Cow;
use std::collections::BTreeMap;

use command_model::{CommandAgreement, CommandModel};
use fused_trail::{FusedTrail, Witness};
use handrail_core::messages::{Command, MotionCheck, Odometry, Reason, Scan, ScanFix};
use handrail_core::{Chair, Time, Trail};
use hypothesis::ScannerHypothesis;
use measures::{MOVING_SPEED, pace, travel};
use scan_chain::ScanChain;
use scan_motion::ScanMotion;
use scanner::{ScanEvidence, ScannerCheck};
use twist::TwistCheck;
use two_witnesses::TwoWitnesses;
use wheels::{Evidence, WheelCheck};

use crate::{Pose, Step};

/// Scans that are older, in seconds, say nothing of the present.
const SCAN_EVIDENCE_SECONDS: f64 = 0.45;
/// A fault is taken to have begun this many seconds before it first showed.
const UNNOTICED_SECONDS: f64 = 0.15;
/// Wheels that jolt are not taken for true against a scanner for this many seconds, in which they are judged themselves.
const JOLTED_SECONDS: f64 = 0.6;
/// Wheels that stand under the lightest touch are overdue once it has asked for this many metres.
const DIVERGED_METRES: f64 = 0.25;
/// Between two scans, the commands err by as much as they move the chair, and these metres more.
const RECKONING_METRES: f64 = 0.002;

/// A scan as it is believed to have been taken.
pub struct PlacedScan<'a> {
    /// With the stamp and the mount that are believed to be true.
    pub scan: Cow<'a, Scan>,
    /// Otherwise it may add obstacles, and must clear none.
    pub is_trusted: bool,
}

/// From when the wheels and the commands have diverged with no word from the scans, and where each then had the chair.
#[derive(Clone, Copy, Debug)]
struct Divergence {
    since: Time,
    believed: Pose,
    commanded: Pose,
}

/// The three witnesses.
#[derive(Clone, Debug)]
pub struct CrossCheck {
    wheels: Trail,
    /// `None` where the chair is not driven by the commands: a walker, or a recording.
    commanded: Option<CommandModel>,
    scanners: BTreeMap<String, ScannerCheck>,
    twist: TwistCheck,
    wheel_check: WheelCheck,
    agreement: CommandAgreement,
    fused_trail: FusedTrail,
    /// With the name of its scanner.
    scan_chain: Option<(String, ScanChain)>,
    divergence: Option<Divergence>,
    /// Whether the wheels have ever turned, or a scanner has ever seen anything.
    has_begun: bool,
    is_overridden: bool,
    /// When the wheels last reported a change of speed that no drive makes.
    jolted_at: Option<Time>,
    revised_from: Option<Time>,
    /// Where the odometry comes from the scans, this judges in place of the checks of the wheels and the scanners.
    without_wheels: Option<TwoWitnesses>,
}

impl CrossCheck {
    /// The past is never revised further back than this many seconds.
    pub const REVISED_SECONDS: f64 = measures::REVISED_SECONDS;

    /// Commands are a witness only if the chair `obeys` them.
    pub fn new(chair: &Chair, obeys: bool) -> Self {
        Self {
            wheels: Trail::new(chair),
            commanded: obeys.then(|| CommandModel::new(chair)),
            scanners: BTreeMap::new(),
            twist: TwistCheck::default(),
            wheel_check: WheelCheck::default(),
            agreement: CommandAgreement::default(),
            fused_trail: FusedTrail::default(),
            scan_chain: None,
            divergence: None,
            has_begun: false,
            is_overridden: false,
            jolted_at: None,
            revised_from: None,
            without_wheels: None,
        }
    }

    /// For odometry that is worked out from the scans, and so is no witness of its own. Give it each scan's fix too.
    pub fn without_wheels(self) -> Self {
        Self { without_wheels: Some(TwoWitnesses::default()), ..self }
    }

    /// Judges the motion that a scan has shown against the commands.
    pub fn take_fix(&mut self, fix: &ScanFix) {
        let Some(witnesses) = &mut self.without_wheels else { return };
        witnesses.take_fix(fix, self.commanded.as_ref());
        let divergence = |since: Time| {
            let since = since.max(fix.stamp.plus(-Self::REVISED_SECONDS));
            let commanded = self.commanded.as_ref()?.trail.pose_at(since)?;
            Some(Divergence { since, believed: self.wheels.pose_at(since)?, commanded })
        };
        self.divergence = witnesses
            .unwitnessed_since()
            .and_then(|since| self.divergence.or_else(|| divergence(since)));
    }

    /// Notes what the drive was sent, and whether an override is on.
    pub fn take_command(&mut self, command: &Command) {
        self.is_overridden = command.notice.is_some_and(Reason::is_override);
        if let Some(commanded) = &mut self.commanded {
            commanded.sent.push(command.stamp, command.velocity);
        }
    }

    /// Judges one sample of the wheels against the commands and the newest scans.
    pub fn take_odometry(&mut self, odometry: &Odometry) {
        let (now, before) = (odometry.stamp, self.wheels.newest_stamp());
        self.wheels.push(odometry);
        if self.wheels.newest_is_invalid() || before > Some(now) {
            return;
        }
        if self.without_wheels.is_some() {
            for commanded in self.commanded.iter_mut() {
                commanded.advance(now, odometry.velocity);
                commanded.believe_gains();
            }
            return;
        }
        self.twist.take(odometry);
        let is_moving = pace(odometry.velocity) > MOVING_SPEED;
        self.has_begun |= is_moving;
        let Some(commanded) = &mut self.commanded else { return };
        self.agreement = commanded.advance(now, odometry.velocity);
        self.jolted_at = self.agreement.is_jolted.then_some(now).or(self.jolted_at);
        let (mut agreement, scan_evidence) = (self.agreement, self.scan_evidence(now));
        if scan_evidence == ScanEvidence::ForWheels {
            self.commanded.iter_mut().for_each(CommandModel::believe_gains);
        }
        agreement.is_overdue |= agreement.is_stalled
            && self.unconfirmed().is_some_and(|way| travel(way) > DIVERGED_METRES);
        let seconds = before.map_or(0.0, |before| now.since(before).min(SCAN_EVIDENCE_SECONDS));
        self.wheel_check.take(Evidence { now, seconds, is_moving, agreement, scan_evidence });
        self.choose_witness(now);
        self.follow_divergence(now, is_moving, scan_evidence);
    }

    /// Gives whether the scan is new. One that is not must be left out.
    pub fn take_scan(&mut self, scan: &Scan) -> bool {
        // The walls that a colour camera finds are worked out with the odometry's help.
        if scan.is_blind() || scan.sight.as_ref().is_some_and(|sight| !sight.sees_everything) {
            return true;
        }
        if let Some(witnesses) = &mut self.without_wheels {
            return witnesses.take_scan(scan, self.commanded.as_ref());
        }
        self.has_begun = self.has_begun || scan.returns().next().is_some();
        let (name, mut scanner) = self
            .scanners
            .remove_entry(&scan.sensor)
            .unwrap_or_else(|| (scan.sensor.clone(), ScannerCheck::new(scan)));
        let is_new = scanner.is_new(scan, |then| self.moved([then, scan.stamp]));
        let commands = self.commanded.as_ref().map(|commanded| &commanded.trail);
        let diverged_at = self.divergence.map(|divergence| divergence.since);
        if is_new && scanner.compare(scan, &self.wheels, commands, diverged_at) {
            let scan_evidence =
                commands.map(|trail| scanner.scan_evidence(scan.stamp, &self.wheels, trail));
            let is_commanded = scan_evidence == Some(ScanEvidence::ForCommands);
            if let Some(since) =
                scanner.missed_since(&self.wheels, commands.filter(|_| is_commanded))
            {
                self.wheel_check.mark_faulty(since);
            }
            let CommandAgreement { is_stalled, is_contrary, .. } = self.agreement;
            let doubts_wheels = self.suspects_wheels()
                || diverged_at.is_some()
                || self.jolted_at.is_some_and(|jolted| scan.stamp.since(jolted) < JOLTED_SECONDS)
                || is_stalled
                || is_contrary
                || is_commanded;
            let was_late = scanner.late_since().is_some();
            let revised = (!doubts_wheels)
                .then(|| scanner.examine(&self.wheels, commands.is_some(), self.is_overridden));
            revised.flatten().into_iter().for_each(|since| self.revise(since));
            if let Some(since) = scanner.late_since().filter(|_| !was_late) {
                self.begin_scan_chain(&name, &scanner, since);
            }
        }
        self.scanners.insert(name, scanner);
        self.follow_scan_chain();
        self.reckon();
        is_new
    }

    /// Where the chair is believed to have been, in a frame that does not jump while the wheels are sound.
    pub fn pose_at(&self, time: Time) -> Option<Pose> {
        self.fused_trail.pose_at(time, |witness| self.trail(witness)?.pose_at(time))
    }

    /// `scan`, corrected for any lateness or turn that its scanner has been found to have.
    pub fn place<'a>(&self, scan: &'a Scan) -> PlacedScan<'a> {
        let believed =
            self.scanners.get(&scan.sensor).map(|scanner| scanner.hypothesis_at(scan.stamp));
        let (hypothesis, is_trusted) = believed.unwrap_or((ScannerHypothesis::default(), true));
        let is_as_declared = hypothesis == ScannerHypothesis::default();
        let scan =
            if is_as_declared { Cow::Borrowed(scan) } else { Cow::Owned(hypothesis.correct(scan)) };
        PlacedScan { scan, is_trusted }
    }

    /// From when [`CrossCheck::pose_at`] and [`CrossCheck::place`] have changed their answers since this was last asked.
    pub fn take_revision(&mut self) -> Option<Time> {
        self.revised_from.take()
    }

    /// The present finding as a message with this stamp, which names any witness at fault.
    pub fn verdict(&self, stamp: Time) -> MotionCheck {
        let commanded = self.commanded.as_ref().and_then(|commanded| commanded.newest);
        let mut check = MotionCheck::sound(stamp, self.wheels.velocity().unwrap_or_default());
        check.fault = (self.twist.suspicion.is_raised().then_some(Reason::OdometryInconsistent))
            // A rig whose wheels never turn, with nothing in range, has nothing to hit.
            .or(self.wheel_check.fault().filter(|_| self.has_begun))
            .or_else(|| self.scanners.values().find_map(ScannerCheck::fault));
        check.is_not_moving = self.wheel_check.is_not_moving
            || self.is_overridden && self.scanners.values().any(|scanner| scanner.shows_wheelspin);
        check.reckoned = commanded.filter(|_| self.fused_trail.witness() == Witness::Commands);
        check.unconfirmed = self.unconfirmed();
        let mut is_doubted = check.reckoned.is_some() || check.unconfirmed.is_some();
        if let Some(witnesses) = &self.without_wheels {
            witnesses.give_verdict(&mut check);
            is_doubted |= check.is_not_moving;
        }
        check.velocity = commanded.filter(|_| is_doubted).map_or(check.velocity, |by| by.velocity);
        check
    }

    /// From where the wheels have the chair to where the commands do, while nothing says which is right.
    fn unconfirmed(&self) -> Option<Step> {
        let (divergence, commanded) = self.divergence.zip(self.commanded.as_ref()?.newest)?;
        let by_commands = divergence.believed * (divergence.commanded.inverse() * commanded.pose);
        Some(self.pose_at(commanded.stamp)?.inverse() * by_commands)
    }

    fn trail(&self, witness: Witness) -> Option<&Trail> {
        match witness {
            Witness::Wheels => Some(&self.wheels),
            Witness::Commands => self.commanded.as_ref().map(|commanded| &commanded.trail),
        }
    }

    fn moved(&self, [from, to]: [Time; 2]) -> Option<Step> {
        Some(self.pose_at(from)?.inverse() * self.pose_at(to)?)
    }

    fn suspects_wheels(&self) -> bool {
        self.wheel_check.encoders.is_raised() || self.twist.suspicion.is_raised()
    }

    /// The strongest of any scanner.
    fn scan_evidence(&self, now: Time) -> ScanEvidence {
        let since = now.plus(-SCAN_EVIDENCE_SECONDS);
        let of = |scanner: &ScannerCheck| {
            Some(scanner.scan_evidence(since, &self.wheels, self.trail(Witness::Commands)?))
        };
        self.scanners.values().filter_map(of).max().unwrap_or(ScanEvidence::None)
    }

    fn revise(&mut self, since: Time) {
        self.revised_from = Some(self.revised_from.map_or(since, |known| known.min(since)));
    }

    fn fix(&mut self, start: Time, pose: Pose, witness: Witness) -> Option<()> {
        self.fused_trail.fix(start, pose, (witness, self.trail(witness)?.pose_at(start)?));
        Some(())
    }

    /// Follows the commands from when the wheels went wrong, and the wheels again once they are cleared.
    fn choose_witness(&mut self, now: Time) -> Option<()> {
        match (self.suspects_wheels(), self.fused_trail.witness()) {
            (true, Witness::Wheels) => {
                let began = self.wheel_check.apart_since.unwrap_or(now).plus(-UNNOTICED_SECONDS);
                let start = began.max(now.plus(-Self::REVISED_SECONDS));
                let pose =
                    match self.divergence.take().filter(|divergence| divergence.since < start) {
                        Some(Divergence { believed, commanded, .. }) => {
                            believed
                                * (commanded.inverse()
                                    * self.trail(Witness::Commands)?.pose_at(start)?)
                        }
                        None => self.pose_at(start)?,
                    };
                self.fix(start, pose, Witness::Commands)?;
                let commands = &self.commanded.as_ref()?.trail;
                for scanner in self.scanners.values_mut() {
                    let scan_evidence = scanner.scan_evidence(start, &self.wheels, commands);
                    scanner.withdraw_faults(start, scan_evidence == ScanEvidence::ForCommands);
                }
                self.revise(start);
                self.reckon()
            }
            (false, Witness::Commands) => self.fix(now, self.pose_at(now)?, Witness::Wheels),
            _ => None,
        }
    }

    fn begin_scan_chain(&mut self, name: &str, scanner: &ScannerCheck, since: Time) -> Option<()> {
        // Each of two scanners would place the chair from the other's correction.
        self.scan_chain.is_none().then_some(())?;
        let chain = ScanChain::begin(scanner, since, |time| self.pose_at(time))?;
        self.revise(chain.start);
        self.scan_chain = Some((name.into(), chain));
        Some(())
    }

    fn follow_scan_chain(&mut self) -> Option<()> {
        let (name, mut chain) = self.scan_chain.take()?;
        (self.fused_trail.witness() == Witness::Wheels).then_some(())?;
        let scanner =
            self.scanners.get(&name).filter(|it| it.is_mounted_truly() && !chain.is_over(it))?;
        let places: Vec<_> = std::iter::from_fn(|| chain.follow(scanner, &self.wheels)).collect();
        for (time, pose) in places {
            // A late scan's time may be before a sound one's, whose place must stand.
            if time > chain.start && Some(time) > self.fused_trail.last_fix() {
                self.fix(time, pose, Witness::Wheels);
            }
        }
        self.scan_chain = Some((name, chain));
        Some(())
    }

    /// While the chair is placed by the commands, corrects them by each look that a sound scanner has taken since.
    fn reckon(&mut self) -> Option<()> {
        while self.fused_trail.witness() == Witness::Commands {
            let sound = self.scanners.values().filter(|scanner| scanner.fault().is_none());
            let pairs =
                sound.flat_map(|scanner| scanner.looks.iter().zip(scanner.looks.iter().skip(1)));
            let (earlier, later) = pairs
                .filter(|(earlier, _)| Some(earlier.stamp) >= self.fused_trail.last_fix())
                .min_by_key(|(_, later)| later.stamp)?;
            let guess = self.moved([earlier.stamp, later.stamp])?;
            let doubt = travel(guess) + RECKONING_METRES;
            let moved = ScanMotion::near([&earlier.walls, &later.walls], guess, doubt).fitted;
            self.fix(later.stamp, self.pose_at(earlier.stamp)? * moved, Witness::Commands)?;
        }
        Some(())
    }

    fn follow_divergence(&mut self, now: Time, is_moving: bool, scan_evidence: ScanEvidence) {
        // A stop settles nothing, or a chair with dead encoders would be let on again after each.
        let is_odd = self.agreement.is_stalled
            || self.agreement.is_contrary
            || self.divergence.is_some() && !is_moving
            || self.wheel_check.fault() == Some(Reason::WheelsStill);
        let is_open = is_odd && scan_evidence != ScanEvidence::ForWheels && !self.suspects_wheels();
        let divergence = || {
            let commanded = self.trail(Witness::Commands)?.pose_at(now)?;
            Some(Divergence { since: now, believed: self.pose_at(now)?, commanded })
        };
        self.divergence = is_open.then(|| self.divergence.or_else(divergence)).flatten();
    }
}
