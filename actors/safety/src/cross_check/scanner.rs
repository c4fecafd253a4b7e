//! One scanner as a witness: what it says of the chair's motion, and whether it is itself the suspect.

use std::collections::VecDeque;

use handrail_core::messages::{Reason, Scan};
use handrail_core::{ChairFrame, SensorFrame, Time, Trail, Transform};

use super::hypothesis::ScannerHypothesis;
use super::measures::{REVISED_SECONDS, between, travel};
use super::repeats::RepeatDetector;
use super::scan_motion::{MatchTolerance, ScanMotion};
use super::shortfall::Shortfall;
use super::walls::{Wall, walls};
use crate::Step;
use crate::timers::{ConditionTimer, Suspicion};

/// A scanner that sends nothing new for this many seconds is frozen. A driver may repeat a scan until the next is ready.
const FROZEN_SECONDS: f64 = 0.3;
/// Scans are looked at no more often than this, in seconds, whatever the scanner's rate.
const LOOK_SECONDS: f64 = 0.08;
/// Each is compared with one that is this many seconds older, so that slow motion stands clear of the noise.
const BASELINE_SECONDS: f64 = 0.17;
/// While the wheels stand against the commands, it is an older one still, until the commands have gone this many metres.
const BASELINE_METRES: f64 = 0.05;
/// Looks are kept for this many seconds, to place the chair again once its wheels have proved false.
const KEPT_SECONDS: f64 = 1.5;
/// A scan that jumps back in time is sought this many seconds back.
const SOUGHT_AGES: [f64; 2] = [0.3, 0.6];
/// A scanner that was knocked is sought by turning its longest wall onto each of this many.
const SOUGHT_WALLS: usize = 4;

/// Sound wheels and stamps that jitter are true to a fifth of the motion. Only long walls may accuse a scanner.
const LONG_WALLS: MatchTolerance = MatchTolerance { long_walls_only: true, slack: 0.1 };
const ALL_WALLS: MatchTolerance = MatchTolerance { long_walls_only: false, slack: 0.2 };
/// This many metres of wall contradict a motion.
const CONTRADICTING_METRES: f64 = 0.25;
/// The commands are borne out if the scans are this much nearer to them than to the wheels.
const NEARER_SHARE: f64 = 0.6;
/// A hypothesis of the scanner is judged on this many comparisons. One alone could be a wrong stamp.
const JUDGED: usize = 3;
/// It is sought once this many metres of wall are out of place in them, and must leave no more than this share so.
const ACCUSING_METRES: f64 = 1.2;
const UNEXPLAINED_SHARE: f64 = 0.2;
/// Each comparison must have this share of their mean. A fault shows in all, and a stamp that is wrong in one.
const EVEN_SHARE: f64 = 0.35;
/// It must also leave no more than this share of their distance from their places. Some hypothesis fits any noise less well.
const UNEXPLAINED_DISTANCE: f64 = 0.3;
/// Where a delay and a mount both fit, the delay is commoner. It is taken unless it leaves this many times as much.
const COMMONER_TIMES: f64 = 2.0;
/// A hypothesis is dropped once the scans have fitted better without it by this much, such as 5 cm along 6 m of wall.
const DROPPING_REGRET: f64 = 0.3;
/// With no hypothesis of it, this many metres of wall must be grossly out of place for this many seconds.
/// A bed that is wheeled along ahead shows less, and a wheel that slips is over sooner.
const GROSS: MatchTolerance = MatchTolerance { long_walls_only: true, slack: 0.35 };
const DISAGREEING_METRES: f64 = 1.2;
const DISAGREEING_SECONDS: f64 = 1.0;

/// Scans bear a mount out only if they would not fit it turned by any of these radians. A turn on the spot fits all.
const RIVAL_YAWS: [f64; 3] = [-0.6, 0.6, std::f64::consts::PI];

/// Between scans that are more seconds apart, too much of the world moves to accuse anything without a hypothesis.
const SLOWEST_SECONDS: f64 = 0.45;

/// The walls in one scan, and what was then believed of the scanner.
#[derive(Clone, Debug)]
pub(super) struct WallScan {
    pub stamp: Time,
    pub walls: Vec<Wall>,
    hypothesis: ScannerHypothesis,
}

#[derive(Clone, Debug)]
struct Comparison {
    stamps: [Time; 2],
    motion: ScanMotion,
    /// What was believed at the earlier scan.
    hypothesis: ScannerHypothesis,
    /// The metres of wall that the wheels put out of place.
    misfit: f64,
}

/// What the newest scans say of wheels that differ from the commands.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum ScanEvidence {
    None,
    /// The chair moves too slowly for them to refute either, and they do not favour the wheels.
    Unclear,
    /// They agree with both.
    Moving,
    ForWheels,
    AgainstBoth,
    ForCommands,
}

#[derive(Clone, Debug)]
pub(super) struct ScannerCheck {
    declared: Transform<ChairFrame, SensorFrame>,
    /// Where a depth camera's view cuts a low thing off, the cut moves with the chair.
    is_camera: bool,
    repeats: RepeatDetector,
    /// The stamp of a scan that was the same as the last, as only that of a chair at rest may be.
    unchanged_at: Option<Time>,
    is_frozen: bool,
    pub looks: VecDeque<WallScan>,
    /// The newest is last.
    comparisons: VecDeque<Comparison>,
    contradicting: ConditionTimer,
    shortfall: Shortfall,
    hypothesis: ScannerHypothesis,
    /// When that came into force, and the one before.
    earlier: Option<(Time, ScannerHypothesis)>,
    /// How much better the scans have lately fitted with no hypothesis, as [`ScanMotion::distance`] measures.
    regret: f64,
    disagreeing: ConditionTimer,
    /// From when it was last found at fault until it has proved itself.
    suspicion: Suspicion,
    /// The last scan that is known to have been sound.
    borne_out_at: Option<Time>,
    /// What it was last found to have, while it has yet to prove itself.
    last_fault: Reason,
    /// The wheels turn, and the scans show a chair at rest.
    pub shows_wheelspin: bool,
}

impl ScannerCheck {
    pub fn new(scan: &Scan) -> Self {
        Self {
            declared: scan.chair_from_sensor,
            is_camera: scan.sight.is_some(),
            repeats: RepeatDetector::default(),
            unchanged_at: None,
            is_frozen: false,
            looks: VecDeque::new(),
            comparisons: VecDeque::new(),
            contradicting: ConditionTimer::default(),
            shortfall: Shortfall::default(),
            hypothesis: ScannerHypothesis::default(),
            earlier: None,
            regret: 0.0,
            disagreeing: ConditionTimer::default(),
            suspicion: Suspicion::default(),
            borne_out_at: None,
            last_fault: Reason::ScansDisagree,
            shows_wheelspin: false,
        }
    }

    pub fn fault(&self) -> Option<Reason> {
        (self.is_frozen.then_some(Reason::ScannerFrozen))
            .or(self.suspicion.is_raised().then_some(self.last_fault))
    }

    pub fn is_mounted_truly(&self) -> bool {
        self.hypothesis.fault() != Some(Reason::ScannerTurned)
    }

    /// From when its scans are believed to be late, if that is their only fault.
    pub fn late_since(&self) -> Option<Time> {
        let is_late = self.hypothesis.fault() == Some(Reason::ScansLate);
        self.earlier.map(|(since, _)| since).filter(|_| is_late)
    }

    /// What is believed of the scan with this stamp, and whether it may clear what is remembered.
    pub fn hypothesis_at(&self, stamp: Time) -> (ScannerHypothesis, bool) {
        let earlier = self.earlier.filter(|(since, _)| stamp < *since);
        let is_trusted = !self.suspicion.is_raised() || Some(stamp) <= self.borne_out_at;
        (earlier.map_or(self.hypothesis, |(_, hypothesis)| hypothesis), is_trusted)
    }

    /// Whether `scan` is new. `moved_since` gives the chair's motion from a stamp to the scan's.
    pub fn is_new(&mut self, scan: &Scan, moved_since: impl Fn(Time) -> Option<Step>) -> bool {
        let original = self.repeats.original(scan);
        let stale = original.filter(|&original| {
            !self.repeats.could_be_new(scan, moved_since(original).unwrap_or(Step::identity()))
        });
        // Once the motion since is forgotten, nothing contradicts it any more.
        self.is_frozen = self.is_frozen && original.is_some()
            || stale.is_some_and(|original| scan.stamp.since(original) >= FROZEN_SECONDS);
        let is_new = stale.is_none() && !self.is_frozen;
        self.unchanged_at =
            (is_new && original.is_some() && scan.returns().next().is_some()).then_some(scan.stamp);
        is_new
    }

    /// Compares a new `scan` with an earlier one. Gives whether it did.
    /// The wheels and the commands may have `diverged_at` some time.
    pub fn compare(
        &mut self,
        scan: &Scan,
        wheels: &Trail,
        commands: Option<&Trail>,
        diverged_at: Option<Time>,
    ) -> bool {
        let age = |look: &WallScan| scan.stamp.since(look.stamp);
        self.looks.retain(|look| (0.0..=KEPT_SECONDS).contains(&age(look)));
        if self.looks.back().is_some_and(|look| age(look) < LOOK_SECONDS) {
            return false;
        }
        self.declared = scan.chair_from_sensor;
        let later = WallScan { stamp: scan.stamp, walls: walls(scan), hypothesis: self.hypothesis };
        let is_far_enough = |look: &&WallScan| {
            let asked = commands.and_then(|trail| between(trail, [look.stamp, scan.stamp]));
            diverged_at.is_none_or(|diverged| look.stamp <= diverged)
                || asked.is_none_or(|asked| travel(asked) >= BASELINE_METRES)
        };
        let mut older = self.looks.iter().filter(|look| age(look) >= BASELINE_SECONDS);
        let earlier = older.clone().rfind(is_far_enough).or(older.next());
        let comparison =
            earlier.and_then(|earlier| self.comparison([earlier, &later], wheels, commands));
        self.looks.push_back(later);
        let Some(comparison) = comparison else { return false };
        self.contradicting.lasts(scan.stamp, comparison.misfit >= CONTRADICTING_METRES, 0.0);
        self.comparisons.drain(..self.comparisons.len().saturating_sub(JUDGED - 1));
        self.comparisons.push_back(comparison);
        true
    }

    fn comparison(
        &self,
        [earlier, later]: [&WallScan; 2],
        wheels: &Trail,
        commands: Option<&Trail>,
    ) -> Option<Comparison> {
        let (stamps, hypothesis) = ([earlier.stamp, later.stamp], self.hypothesis);
        let by_wheels = self.expected(stamps, [hypothesis; 2], wheels)?;
        let by_commands = commands.and_then(|trail| self.expected(stamps, [hypothesis; 2], trail));
        let by_age = SOUGHT_AGES.into_iter().filter_map(|age| {
            self.expected(stamps, [hypothesis, ScannerHypothesis { age, ..hypothesis }], wheels)
        });
        let by_knock = earlier.walls.iter().take(SOUGHT_WALLS).filter_map(|wall| {
            let along = later.walls.first()?.along;
            let yaw = hypothesis.yaw + along.perp(&wall.along).atan2(along.dot(&wall.along));
            self.expected(stamps, [hypothesis, ScannerHypothesis { yaw, ..hypothesis }], wheels)
        });
        let as_before = self.comparisons.back().map(|last| last.motion.fitted);
        let guesses = [Some(by_wheels), by_commands, Some(Step::identity()), as_before];
        let guesses = guesses.into_iter().flatten().chain(by_age).chain(by_knock);
        let motion = ScanMotion::between([&earlier.walls, &later.walls], guesses)?;
        // A change of hypothesis that was already made explains the scans on either side of it.
        let changed = self.expected(stamps, [earlier.hypothesis, hypothesis], wheels)?;
        let misfit = motion.against(by_wheels, LONG_WALLS).min(motion.against(changed, LONG_WALLS));
        Some(Comparison { stamps, motion, hypothesis: earlier.hypothesis, misfit })
    }

    /// What scans with these stamps and hypotheses would show, if the chair had moved as `trail` says.
    fn expected(
        &self,
        stamps: [Time; 2],
        hypotheses: [ScannerHypothesis; 2],
        trail: &Trail,
    ) -> Option<Step> {
        let moved = between(trail, [0, 1].map(|scan| stamps[scan].plus(-hypotheses[scan].age)))?;
        Some(ScannerHypothesis::apparent(hypotheses, self.declared, moved))
    }

    /// What it says of the motion up to `since` or later.
    pub fn scan_evidence(&self, since: Time, wheels: &Trail, commands: &Trail) -> ScanEvidence {
        let heard = |Comparison { stamps, motion, .. }: &Comparison| {
            let [by_wheels, by_commands] = [wheels, commands]
                .map(|trail| self.expected(*stamps, [ScannerHypothesis::default(); 2], trail));
            let (by_wheels, by_commands) = by_wheels.zip(by_commands)?;
            let refutes = |step: Step| motion.against(step, ALL_WALLS) >= CONTRADICTING_METRES;
            let is_nearer =
                motion.distance(by_commands) < NEARER_SHARE * motion.distance(by_wheels);
            Some(match (refutes(by_wheels), refutes(by_commands)) {
                // Even a suspect is heard on this, since it may have been blamed on the word of false wheels.
                _ if motion.favours(by_commands, by_wheels) => ScanEvidence::ForCommands,
                _ if self.fault().is_some() => ScanEvidence::None,
                (true, _) if is_nearer => ScanEvidence::ForCommands,
                (true, _) => ScanEvidence::AgainstBoth,
                (false, true) => ScanEvidence::ForWheels,
                _ if motion.favours(by_wheels, by_commands) => ScanEvidence::ForWheels,
                _ if !refutes(Step::identity()) => ScanEvidence::None,
                _ if motion.favours(by_wheels, Step::identity()) => ScanEvidence::Moving,
                _ => ScanEvidence::Unclear,
            })
        };
        let newest = self.comparisons.back().filter(|newest| newest.stamps[1] >= since);
        match newest.and_then(heard).unwrap_or(ScanEvidence::None) {
            ScanEvidence::None if self.unchanged_at >= Some(since) && self.fault().is_none() => {
                ScanEvidence::ForWheels
            }
            scan_evidence => scan_evidence,
        }
    }

    /// Counts the newest comparison toward the way that the wheels have missed. Once that is too much, gives from when.
    /// The `commands` are given if it sides with them.
    pub fn missed_since(&mut self, wheels: &Trail, commands: Option<&Trail>) -> Option<Time> {
        let Comparison { stamps, motion, .. } = self.comparisons.back()?;
        let by_commands = commands.and_then(|trail| between(trail, *stamps));
        self.shortfall.take(*stamps, [motion.fitted, between(wheels, *stamps)?], by_commands)
    }

    /// Takes the wheels for true, and seeks what is wrong with the scanner. If that changes how its scans are
    /// placed, gives from when. While the rider `means_contact`, the wheels may spin and doors may move.
    pub fn examine(
        &mut self,
        wheels: &Trail,
        has_commands: bool,
        means_contact: bool,
    ) -> Option<Time> {
        self.reconsider(wheels);
        let newest = self.comparisons.back()?;
        let ([from, now], motion) = (newest.stamps, &newest.motion);
        let by_wheels = self.expected(newest.stamps, [self.hypothesis; 2], wheels)?;
        let refutes_rest = motion.against(Step::identity(), ALL_WALLS) >= CONTRADICTING_METRES;
        self.shows_wheelspin =
            !refutes_rest && motion.against(by_wheels, ALL_WALLS) >= CONTRADICTING_METRES;
        let beats_rivals = |beats: &dyn Fn(Step) -> bool| {
            RIVAL_YAWS.into_iter().all(|yaw| {
                let rival = ScannerHypothesis { yaw, ..ScannerHypothesis::default() };
                self.expected(newest.stamps, [rival; 2], wheels).is_some_and(beats)
            })
        };
        if self.hypothesis == ScannerHypothesis::default() && newest.misfit < CONTRADICTING_METRES {
            let is_proved =
                beats_rivals(&|rival| motion.against(rival, ALL_WALLS) >= CONTRADICTING_METRES);
            // A suspect must be able to clear itself at a crawl, where no rival is far enough out to be refuted.
            let is_favoured = motion.favours(by_wheels, Step::identity())
                && beats_rivals(&|rival| motion.favours(by_wheels, rival));
            if is_proved || is_favoured {
                let last_look = self.looks.iter().nth_back(1).map_or(from, |look| look.stamp);
                self.suspicion.agree(now.since(last_look));
            }
            if is_proved && !self.suspicion.is_raised() {
                self.borne_out_at = Some(from);
            }
        }
        // A chair that stands while its wheels turn is gross at any speed.
        let test = if refutes_rest { GROSS } else { LONG_WALLS };
        // With the wheels at rest, whatever the scans show is the world's motion: a lift's door, or a bus.
        let disagrees = !self.is_camera
            && !means_contact
            && now.since(from) <= SLOWEST_SECONDS
            && travel(by_wheels) > 0.0
            && motion.against(by_wheels, test) >= DISAGREEING_METRES
            // Chance fits jump about.
            && self.comparisons.iter().nth_back(1).is_some_and(|last| {
                motion.distance(last.motion.fitted) < motion.distance(by_wheels) / 2.0
            });
        let has_lasted = self.disagreeing.lasts(now, disagrees, DISAGREEING_SECONDS);
        let since = self.contradicting.since.filter(|_| !means_contact)?;
        // Some encoders count reversing as driving on. Only the commands tell that from a scanner that faces backward,
        // or whose scans fall behind.
        let (ahead, turn) = (by_wheels.position(), by_wheels.heading());
        let may_be_reversing =
            motion.favours(Transform::new(-ahead.x(), -ahead.y(), turn), by_wheels);
        let is_told_apart = |hypothesis: &ScannerHypothesis| {
            has_commands
                || self.borne_out_at.is_none()
                || !(hypothesis.faces_back() || may_be_reversing)
        };
        match self.explanation(since, wheels).map(ScannerHypothesis::rounded).filter(is_told_apart)
        {
            Some(hypothesis) => {
                self.disagreeing = ConditionTimer::default();
                (hypothesis != self.hypothesis).then_some(())?;
                self.earlier = Some((since, std::mem::replace(&mut self.hypothesis, hypothesis)));
                self.contradicting = ConditionTimer::default();
                self.last_fault = hypothesis.fault().unwrap_or(self.last_fault);
            }
            None if has_lasted => {
                self.last_fault = self.hypothesis.fault().unwrap_or(Reason::ScansDisagree)
            }
            None => return None,
        }
        let was_raised = self.suspicion.is_raised();
        self.suspicion.raise();
        // It may have been wrong for as long as nothing bore it out.
        let earliest = now.plus(-REVISED_SECONDS);
        if !was_raised {
            self.borne_out_at = self.borne_out_at.max(Some(earliest));
        }
        if was_raised { (!has_lasted).then_some(since) } else { self.borne_out_at }
    }

    /// Drops a hypothesis once the scans have for some time fitted better without it.
    fn reconsider(&mut self, wheels: &Trail) -> Option<()> {
        let sound = ScannerHypothesis::default();
        let newest = self
            .comparisons
            .back()
            .filter(|newest| newest.hypothesis == self.hypothesis && self.hypothesis != sound)?;
        let distance = |hypothesis| {
            Some(newest.motion.distance(self.expected(newest.stamps, [hypothesis; 2], wheels)?))
        };
        self.regret = (self.regret + distance(self.hypothesis)? - distance(sound)?).max(0.0);
        if self.regret > DROPPING_REGRET {
            (self.earlier, self.hypothesis, self.regret) =
                (Some((newest.stamps[1], self.hypothesis)), sound, 0.0);
        }
        Some(())
    }

    /// The wheels have proved false, so any fault that it was given on their word since `time` is dropped.
    /// So is any older fault if, taken as declared, it `bears_out_commands`.
    pub fn withdraw_faults(&mut self, time: Time, bears_out_commands: bool) {
        if let Some((_, hypothesis)) = self.earlier.take_if(|(since, _)| *since >= time) {
            self.hypothesis = hypothesis;
            self.suspicion = hypothesis.fault().map_or(Suspicion::default(), |_| self.suspicion);
        }
        if bears_out_commands {
            (self.hypothesis, self.earlier, self.suspicion) = Default::default();
        }
    }

    /// The hypothesis that explains why the scans have contradicted the wheels from `since` on.
    fn explanation(&self, since: Time, wheels: &Trail) -> Option<ScannerHypothesis> {
        let judged: Vec<_> = self.comparisons.iter().filter(|one| one.stamps[1] >= since).collect();
        let misfit: f64 = judged.iter().map(|one| one.misfit).sum();
        let is_even =
            judged.iter().all(|one| one.misfit * judged.len() as f64 >= EVEN_SHARE * misfit);
        (judged.len() > 1 && misfit >= ACCUSING_METRES && is_even).then_some(())?;
        // The metres of wall that a hypothesis leaves out of place, and how far.
        let left = |one: &Comparison, hypotheses: [ScannerHypothesis; 2]| {
            let expected = self.expected(one.stamps, hypotheses, wheels)?;
            Some((one.motion.against(expected, LONG_WALLS), one.motion.distance(expected)))
        };
        let distance: f64 =
            judged.iter().filter_map(|one| Some(left(one, [self.hypothesis; 2])?.1)).sum();
        let fit = |hypothesis: ScannerHypothesis| {
            let mut sum = (0.0, 0.0);
            for one in &judged {
                // Wheels that spin as the chair sets off look like late scans for a moment.
                let steady = left(one, [hypothesis; 2]).filter(|_| judged.len() == JUDGED);
                // A scan that shows no motion at all may as well be from a scanner that looks sideways.
                let shows_motion =
                    one.motion.against(Step::identity(), LONG_WALLS) >= CONTRADICTING_METRES;
                let may_be_sudden = one.stamps[0] < since
                    && shows_motion
                    && one.hypothesis.is_upside_down == hypothesis.is_upside_down;
                let sudden =
                    may_be_sudden.then(|| left(one, [one.hypothesis, hypothesis])).flatten();
                let least = steady.into_iter().chain(sudden).min_by(|a, b| a.1.total_cmp(&b.1))?;
                sum = (sum.0 + least.0, sum.1 + least.1);
            }
            (sum.0 <= UNEXPLAINED_SHARE * misfit && sum.1 <= UNEXPLAINED_DISTANCE * distance)
                .then_some((hypothesis, sum.1))
        };
        let best = |hypotheses: &mut dyn Iterator<Item = ScannerHypothesis>| {
            hypotheses.filter_map(fit).min_by(|a, b| a.1.total_cmp(&b.1))
        };
        // One fault is likelier than two, so each is sought alone before it is added to the other.
        let alone = ScannerHypothesis::default();
        let mut fits = [alone, self.hypothesis]
            .into_iter()
            .take(1 + usize::from(alone != self.hypothesis))
            .map(|base| {
                let mounts =
                    [false, true].into_iter().flat_map(move |flip| base.on_other_mounts(flip));
                let [late, turned] =
                    [best(&mut base.at_other_ages()), best(&mut mounts.into_iter())];
                match (late, turned) {
                    (Some(late), Some(turned)) if COMMONER_TIMES * turned.1 < late.1 => {
                        Some(turned)
                    }
                    _ => late.or(turned),
                }
            });
        // At a steady speed, a scanner that was put right fits any delay too.
        fit(alone).or_else(|| fits.find_map(|fit| fit)).map(|(hypothesis, _)| hypothesis)
    }
}
