//! The simulated chair in a graph: a drive, with its odometry and scanners.

use std::collections::VecDeque;
use std::sync::Arc;

use handrail_core::files::{Checked, FileError, Invalid};
use handrail_core::messages::{Command, Crowd, Gyro, Odometry, Scan, Tick, Truth};
use handrail_core::node::{Node, Role, Setup};
use handrail_core::scanner::Deskew;
use handrail_core::{ChairFrame, Placement, Time, Transform, Velocity, WorldFrame, ports};
use schemars::JsonSchema;
use serde::Deserialize;

use crate::dynamics::ChairDynamics;
use crate::gyro::GyroConfig;
use crate::people::{Population, shins};
use crate::random::{Random, random_stream};
use crate::scanner::{Scanner, ScannerDriver};
use crate::score::{Contact, ContactScore, PatchCount};
use crate::{Fault, FaultKind, Flaws, PeopleConfig, ScannerConfig, Tracks, World, WorldConfig};

const STEP_SECONDS: f64 = 0.005;
/// After a longer stall of the computer, the simulated chair skips the rest of it.
const MAX_CATCH_UP_SECONDS: f64 = 1.0;
const MAX_SCANNERS: usize = 16;

ports! {
    /// A chair with no encoders straightens its scans by `odometry`, which a graph need not wire.
    pub enum Input {
        tick: Tick(Tick),
        command: Command(Command),
        odometry: Odometry(Odometry) [optional],
    }
}

ports! {
    pub enum Output {
        odometry: Odometry(Odometry),
        scan: Scan(Scan),
        truth: Truth(Truth),
        crowd: Crowd(Crowd),
        gyro: Gyro(Gyro),
        contact: Contact(Contact),
        crossed: Crossed(PatchCount),
    }
}

/// Simulates a powered wheelchair, with its odometry, its range scanners and the people around it. It obeys the
/// governor's commands as a real drive would, and counts every contact.
#[derive(Clone, Debug, PartialEq, Deserialize, JsonSchema)]
#[serde(default)]
#[non_exhaustive]
pub struct ChairConfig {
    /// The walls, furniture and floor plan that the chair drives among. By default the floor is empty.
    pub world: WorldConfig,
    /// The people in the world. By default there are none.
    pub people: PeopleConfig,
    /// Where the chair starts in the world, in metres, and the way that it faces, in radians.
    pub start: Placement,
    /// The range sensors on the chair, which all publish on `scan`. By default there is one.
    pub scanners: Vec<ScannerConfig>,
    /// A gyro, which is used only with `encoders: false` in the chair file. By default there is none.
    pub gyro: Option<GyroConfig>,
    /// How the simulated chair differs from its chair file.
    pub flaws: Flaws,
    /// One thing that goes wrong in mid-run.
    pub fault: Option<Fault>,
    /// The seed of the random draws. The same seed gives the same run.
    pub seed: u64,
}

impl Default for ChairConfig {
    fn default() -> Self {
        let scanners = vec![ScannerConfig::default()];
        Self {
            world: WorldConfig::default(),
            people: PeopleConfig::default(),
            start: Placement::default(),
            scanners,
            gyro: None,
            flaws: Flaws::default(),
            fault: None,
            seed: 0,
        }
    }
}

impl Checked for ChairConfig {
    fn check(&self) -> Result<(), Invalid> {
        if self.scanners.len() > MAX_SCANNERS {
            return Err(Invalid::new(
                "scanners",
                format!("lists too many; keep it to {MAX_SCANNERS}"),
            ));
        }
        self.world.check().map_err(|invalid| invalid.under("world"))?;
        self.people.check().map_err(|invalid| invalid.under("people"))?;
        self.start.check().map_err(|invalid| invalid.under("start"))?;
        self.scanners.check().map_err(|invalid| invalid.under("scanners"))?;
        self.gyro
            .iter()
            .try_for_each(|gyro| gyro.check().map_err(|invalid| invalid.under("gyro")))?;
        self.fault
            .iter()
            .try_for_each(|fault| fault.check().map_err(|invalid| invalid.under("fault")))?;
        self.flaws.check().map_err(|invalid| invalid.under("flaws"))
    }
}

/// The `simulated_chair` node: a drive, with its odometry and scanners.
pub struct SimulatedChair {
    body: ChairDynamics,
    scanners: Vec<(Scanner, ScannerDriver)>,
    has_encoders: bool,
    gyro: Option<(GyroConfig, Random)>,
    /// Where it truly was at each step of the longest sweep.
    path: VecDeque<(Time, Transform<WorldFrame, ChairFrame>)>,
    score: ContactScore,
    /// It is sent with the truth that first counts it.
    contact: Option<Contact>,
    /// `None` if there are no people.
    population: Option<Population>,
    command: Option<Command>,
    halted: bool,
    simulated_until: Option<Time>,
}

impl SimulatedChair {
    /// The chair of `config` in a world that is already built, with tracks that are already loaded. The files that
    /// `config` names are not read.
    pub fn in_world(
        (world, tracks): (Arc<World>, Option<Arc<Tracks>>),
        config: &ChairConfig,
        setup: &Setup,
    ) -> Result<Self, FileError> {
        let start = config.start.transform();
        let mut score =
            ContactScore::new(world, setup.chair.footprint.clone(), config.scanners.is_empty());
        if !score.has_room_at(start) {
            let Placement { x, y, .. } = config.start;
            let cause = format!(
                "the chair starts at ({x:.2}, {y:.2}), in an obstacle or off the floor; move `start`"
            );
            return Err(setup.error(cause));
        }
        // A restart of its process is no reason for a chair to move, or for its contacts to be undone.
        let before = setup.last_sent::<Truth>();
        let mut body = ChairDynamics::new(
            &setup.chair,
            &config.flaws,
            before.map_or(start, |truth| truth.pose),
            config.seed,
        );
        body.fault = config.fault;
        if let Some(truth) = before {
            body.roll_on(truth.velocity);
            score.count_on_from(truth);
        }
        score.patches_crossed = setup.last_sent::<PatchCount>().map_or(0, |count| count.crossed);
        let scanner = |(index, scanner)| {
            let random = random_stream(config.seed, 100 + index as u64);
            let scanner =
                Scanner::new(scanner, format!("{}/{index}", setup.id), &setup.chair, random);
            let driver = ScannerDriver::new(&scanner, &setup.chair);
            (scanner, driver)
        };
        Ok(Self {
            body,
            scanners: config.scanners.iter().enumerate().map(scanner).collect(),
            has_encoders: setup.chair.encoders,
            gyro: config.gyro.map(|gyro| (gyro, random_stream(config.seed, 99))),
            path: VecDeque::new(),
            score,
            contact: None,
            population: (!config.people.is_empty()).then(|| {
                Population::new(&config.people, tracks, setup.chair.footprint.clone(), config.seed)
            }),
            command: None,
            halted: false,
            simulated_until: None,
        })
    }

    fn simulate_until(&mut self, now: Time) {
        let mut time = self.simulated_until.unwrap_or(now).max(now.plus(-MAX_CATCH_UP_SECONDS));
        while time < now {
            let command = self.command.filter(|_| !self.halted);
            self.body
                .command(time, command.map_or(Velocity::ZERO, |command| command.velocity_at(time)));
            let (next, from) = (time.plus(STEP_SECONDS).min(now), self.body.pose);
            self.body.advance(time, next.since(time), |to| self.score.blocks(from, to));
            self.contact = self.contact.or(self.score.take_contact(next, next.since(time)));
            self.path.pop_front_if(|(then, _)| time.since(*then) > Deskew::LONGEST_SWEEP);
            self.path.push_back((time, from));
            time = next;
        }
        self.simulated_until = Some(time);
    }

    fn sense(&mut self, now: Time, outputs: &mut Vec<Output>) {
        let Self { body, score, path, .. } = self;
        let odometry = Odometry::new(now, body.odometry, body.measured_velocity(now));
        if self.has_encoders {
            self.scanners.iter_mut().for_each(|(_, driver)| driver.take_odometry(&odometry));
            outputs.push(Output::Odometry(odometry.into()));
        }
        if let Some((gyro, random)) = &mut self.gyro {
            outputs
                .push(Output::Gyro(Gyro::new(now, gyro.read(body.velocity.omega, random)).into()));
        }
        let pose_at = |time: Time| {
            let nearest = path.partition_point(|(then, _)| time.since(*then) > STEP_SECONDS / 2.0);
            path.get(nearest).filter(|_| time < now).map_or(body.pose, |(_, pose)| *pose)
        };
        let world = score.world.clone();
        let crowd = self.population.as_mut().map(|population| {
            population.advance(now, &world, body.pose);
            population.crowd(now, body.pose)
        });
        let shins = crowd.as_ref().map_or(Vec::new(), |crowd| shins(&crowd.figures));
        for (index, (scanner, driver)) in self.scanners.iter_mut().enumerate() {
            let fault_size = |kind| body.fault.filter(|_| index == 0)?.size_of(kind, now);
            let is_frozen = fault_size(FaultKind::ScannerFrozen).is_some() && driver.has_sent();
            scanner.turned = fault_size(FaultKind::ScannerTurned).unwrap_or(0.0).to_radians();
            let scan = scanner.scan_among(now, (&world, &shins), pose_at, |place| {
                // What a frozen scanner never sends was not seen.
                if !is_frozen {
                    score.saw(now, place);
                    self.population.iter_mut().for_each(|population| population.saw(Some(place)));
                }
            });
            let late = fault_size(FaultKind::ScansLate).unwrap_or(0.0);
            let relayed = driver.relay(now, scan, (is_frozen, late));
            outputs.extend(relayed.map(|scan| Output::Scan(scan.into())));
        }
        let crossed_before = score.patches_crossed;
        let mut truth = score.truth(now, body.pose, body.velocity);
        if score.patches_crossed > crossed_before {
            let count = PatchCount { stamp: now, crossed: score.patches_crossed };
            outputs.push(Output::Crossed(count.into()));
        }
        if let Some(population) = &mut self.population {
            if self.scanners.is_empty() {
                population.saw(None);
            }
            truth.seen_contacts += population.social_score.contacts;
            truth.unseen_contacts += population.social_score.unseen_contacts;
        }
        outputs.extend(crowd.map(|crowd| Output::Crowd(crowd.into())));
        outputs.extend(self.contact.take().map(|contact| Output::Contact(contact.into())));
        outputs.push(Output::Truth(truth.into()));
    }
}

impl Node for SimulatedChair {
    const KIND: &'static str = "simulated_chair";
    const ROLE: Role = Role::Drive;
    type Config = ChairConfig;
    type Input = Input;
    type Output = Output;

    fn new(config: ChairConfig, setup: &Setup) -> Result<Self, FileError> {
        let tracks = config
            .people
            .tracks
            .as_ref()
            .map(|file| Tracks::load(&setup.folder.join(file)))
            .transpose()?;
        Self::in_world(
            (World::build(&config.world, &setup.folder)?.into(), tracks.map(Arc::new)),
            &config,
            setup,
        )
    }

    fn handle(&mut self, now: Time, input: Input, outputs: &mut Vec<Output>) {
        if !matches!(input, Input::Odometry(_)) {
            self.simulate_until(now);
        }
        match input {
            Input::Command(command) => self.command = Some(*command),
            Input::Tick(_) => self.sense(now, outputs),
            Input::Odometry(odometry) if !self.has_encoders => {
                self.scanners.iter_mut().for_each(|(_, driver)| driver.take_odometry(&odometry));
            }
            Input::Odometry(_) => {}
        }
    }

    fn halt(&mut self, now: Time, _outputs: &mut Vec<Output>) {
        self.simulate_until(now);
        self.halted = true;
    }
}

#[cfg(test)]
mod tests {
    use handrail_core::{Assist, Chair, Point};

    use super::*;
    use crate::Wall;

    /// Sends full speed for `seconds`, then nothing at all, and gives the truth 5 s later.
    fn drive(config: ChairConfig, speed: f64, seconds: f64) -> Truth {
        let mut chair =
            SimulatedChair::new(config, &Setup::new(Chair::built_in().unwrap(), Assist::Off))
                .unwrap();
        let mut outputs = Vec::new();
        for t in (0..=(seconds + 5.0) as u32 * 20).map(|tick| f64::from(tick) / 20.0) {
            let now = Time::from_seconds(t);
            chair.handle(now, Input::Tick(Tick.into()), &mut outputs);
            if t < seconds {
                let mut command = Command::stop(now);
                (command.stick_stamp, command.velocity) = (Some(now), Velocity::new(speed, 0.0));
                chair.handle(now, Input::Command(command.into()), &mut outputs);
            }
        }
        let Some(Output::Truth(truth)) = outputs.pop() else { panic!("no truth") };
        *truth
    }

    #[test]
    fn the_chair_stops_even_if_no_zero_command_ever_arrives() {
        let truth = drive(ChairConfig::default(), 1.0, 2.0);
        assert!(truth.velocity.is_zero());
        assert!((2.0..2.2).contains(&truth.pose.position().x()), "{truth:?}");
    }

    #[test]
    fn a_wall_stops_the_chair_and_counts_once_as_seen_ahead_or_unseen_behind() {
        let mut config = ChairConfig::default();
        config.world.walls = [2.0, -1.0]
            .map(|x| Wall { from: Point::new(x, -3.0), to: Point::new(x, 3.0), thickness: 0.0 })
            .to_vec();
        let (ahead, behind) = (drive(config.clone(), 1.0, 5.0), drive(config, -0.4, 5.0));
        assert_eq!((ahead.seen_contacts, ahead.unseen_contacts), (1, 0));
        assert_eq!((behind.seen_contacts, behind.unseen_contacts), (0, 1));
        assert!(ahead.pose.position().x() < 1.39 && ahead.clearance < 0.005);
    }
}
