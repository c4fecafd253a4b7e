//! Which topic stands in for which device.

use handrail_core::camera::{Calibration, Lens, Mount};
use handrail_core::files::FileError;
use handrail_core::messages::{
    Button, Encoders, FloorRule, Frame, Goal, Gyro, Image, Odometry, PoseHint, Scan, Seating,
    Settings, Sightings, Stick, Switches,
};
use handrail_core::node::Message;
use handrail_core::scanner::NoReturn;
use handrail_core::trace::{Topic, Wiring};
use handrail_ros_messages::Axes;

use super::robots::{Robot, Robots};
use super::survey::Track;
use crate::Recording;
use crate::channel::{Channel, Kind};

const NONE: &str = "none";
const MAX_LISTED: usize = 30;

/// What a topic is to a graph.
#[derive(
    Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, strum::Display, strum::VariantArray,
)]
#[strum(serialize_all = "snake_case")]
#[non_exhaustive]
pub enum Role {
    /// The chair's pose and velocity.
    Odometry,
    /// The rider's joystick.
    Stick,
    /// A range sensor.
    Scan,
    /// A colour or grey camera.
    Colour,
    /// A depth camera.
    Depth,
    /// Presses of the emergency stop, its reset and the override.
    Buttons,
    /// Changes of the mode and the profile.
    Settings,
    /// Places that the rider chose to go to.
    Goal,
    /// Hints of where the chair is.
    Hint,
    /// The rule that tells painted floor.
    Rule,
    /// Some other tracker's sightings of people.
    People,
    /// A walker's wheel encoders.
    Encoders,
    /// The rider's switches.
    Switches,
    /// A gyro's turn rates.
    Gyro,
    /// The position of the seat.
    Seating,
}

impl Role {
    /// Every role.
    pub const ALL: &[Self] = <Self as strum::VariantArray>::VARIANTS;

    /// The name of the flag that chooses it.
    pub fn name(self) -> String {
        self.to_string()
    }

    /// The [`Message::TYPE`] of its samples.
    pub fn message_type(self) -> &'static str {
        match self {
            Self::Odometry => Odometry::TYPE,
            Self::Stick => Stick::TYPE,
            Self::Scan => Scan::TYPE,
            Self::Colour | Self::Depth => Frame::TYPE,
            Self::Buttons => Button::TYPE,
            Self::Settings => Settings::TYPE,
            Self::Goal => Goal::TYPE,
            Self::Hint => PoseHint::TYPE,
            Self::Rule => FloorRule::TYPE,
            Self::People => Sightings::TYPE,
            Self::Encoders => Encoders::TYPE,
            Self::Switches => Switches::TYPE,
            Self::Gyro => Gyro::TYPE,
            Self::Seating => Seating::TYPE,
        }
    }

    fn takes(self) -> &'static str {
        match self {
            Self::Odometry => "Odometry, or transforms in which a robot moves",
            Self::Stick => "Joy, Twist or TwistStamped",
            Self::Scan => "LaserScan or PointCloud2",
            Self::Colour => "a colour Image or CompressedImage",
            Self::Depth => "a depth Image or CompressedImage",
            Self::Buttons => "Handrail's buttons",
            Self::Settings => "Handrail's settings",
            Self::Goal => "Handrail's goals",
            Self::Hint => "Handrail's hints of where the chair is",
            Self::Rule => "Handrail's painted floor",
            Self::People => "PoseArray",
            Self::Encoders => "a walker's encoders",
            Self::Switches => "Handrail's switches",
            Self::Gyro => "Handrail's turn rates",
            Self::Seating => "Handrail's positions of the seat",
        }
    }
}

/// What the user says of an input.
#[derive(Clone, Default)]
#[non_exhaustive]
pub struct Choices {
    /// Topics by name. `none` leaves a role empty.
    pub topics: Vec<(Role, String)>,
    /// The frame that stands for the chair, if its name does not show that.
    pub base_frame: Option<String>,
    /// Which axes of a `Joy` are forward and left.
    pub axes: Axes,
    /// A `Twist` beyond the chair's top speeds gives a stick beyond its travel, and is not held to it.
    pub keeps_overspeed: bool,
    /// Frames will only be shown, so blurred ones will do. Otherwise those are refused.
    pub takes_blurred: bool,
    /// What +∞ in a scan means. It overrules the chair file and the input.
    pub no_return: Option<NoReturn>,
    /// It overrules the input's own.
    pub calibration: Option<Calibration>,
    /// Finds a depth camera's mount from a frame, where nothing else gives it.
    pub fit_floor: Option<fn(&Lens, &Image) -> Option<Mount>>,
}

/// A topic in its role.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Feed {
    /// What the topic is to the graph.
    pub role: Role,
    /// A place in [`Recording::channels`].
    pub channel: usize,
    /// The topic's name.
    pub topic: String,
    /// The frame of a sensor's messages, or the one that odometry tracks.
    pub frame: Option<String>,
}

/// The topics of one robot.
pub(super) struct Chosen<'a> {
    pub feeds: Vec<Feed>,
    pub robot: Robot,
    /// What its odometry is read from.
    pub path: Option<&'a Track>,
}

/// A channel's role, and whether it is only a second choice for it.
fn role_of(recording: &Recording, channel: usize, robots: &Robots) -> Option<(Role, bool)> {
    let known = &recording.channels()[channel];
    Some(match known.kind()? {
        Kind::Odometry => (Role::Odometry, false),
        Kind::Transforms if !robots.paths(channel).is_empty() => (Role::Odometry, true),
        Kind::Joy => (Role::Stick, false),
        Kind::Twist | Kind::TwistStamped => (Role::Stick, true),
        Kind::PoseArray => (Role::People, true),
        Kind::LaserScan => (Role::Scan, false),
        Kind::PointCloud => (Role::Scan, true),
        Kind::Image | Kind::CompressedImage if robots.survey.is_depth(channel) => {
            (Role::Depth, false)
        }
        Kind::Image | Kind::CompressedImage => (Role::Colour, false),
        Kind::Own => {
            let own = [
                Role::Buttons,
                Role::Settings,
                Role::Goal,
                Role::Hint,
                Role::Rule,
                Role::People,
                Role::Encoders,
                Role::Switches,
                Role::Gyro,
                Role::Seating,
            ];
            (own.into_iter().find(|role| known.own_type() == Some(role.message_type()))?, false)
        }
        _ => return None,
    })
}

/// Whether `topic` is the stick that a node made of the rider's switches. It stands for them where they are not read.
fn is_stick_of_switches(topic: &Topic, wiring: &Wiring) -> bool {
    let inputs = wiring.inputs.iter().filter(|input| input.node == topic.node);
    let mut sources = inputs.filter_map(|input| wiring.topics.get(input.topic?));
    topic.message_type == Stick::TYPE && sources.any(|source| source.message_type == Switches::TYPE)
}

/// Chooses among the topics of one input.
struct Chooser<'a, 'b> {
    recording: &'a Recording,
    roles: &'a [Role],
    robots: &'a Robots<'b>,
    /// Whose topics are being chosen, as far as those that are settled show.
    robot: Robot,
}

impl<'b> Chooser<'_, 'b> {
    fn topic(&self, channel: usize) -> String {
        self.recording.channels()[channel].topic.escape_debug().to_string()
    }

    fn is_input(&self, channel: usize) -> bool {
        let Channel { topic: name, count, .. } = &self.recording.channels()[channel];
        // In one of Handrail's recordings, the other scans were made by its nodes.
        let is_from_outside = |wiring: &Wiring| {
            let topic = self.recording.graph_topic(channel);
            let reads_switches = self.roles.contains(&Role::Switches);
            topic.is_some_and(|topic| {
                topic.of_device || !reads_switches && is_stick_of_switches(topic, wiring)
            })
        };
        // Infrared is 16-bit grey, as depth may be.
        let is_infrared = name.split('/').any(|word| word == "ir" || word.starts_with("infra"));
        *count > 0
            && !(self.robots.survey.is_depth(channel) && is_infrared)
            && self.recording.provenance().is_none_or(|own| is_from_outside(&own.wiring))
    }

    /// The first or the second choices for a role, whichever robot they are of.
    fn able(&self, role: Role, is_second: bool) -> Vec<usize> {
        let fits = |&at: &usize| {
            self.is_input(at) && role_of(self.recording, at, self.robots) == Some((role, is_second))
        };
        (0..self.recording.channels().len()).filter(fits).collect()
    }

    /// The paths in a topic that may be this robot's.
    fn paths(&self, channel: usize) -> Vec<(&'b Track, Robot)> {
        let owner = self.robots.owner(channel);
        let paths = self.robots.paths(channel).iter().copied();
        let owned = paths.map(|path| (path, self.robots.with_frame(&owner, path.child())));
        owned.filter(|(_, owner)| owner.may_be(&self.robot)).collect()
    }

    fn is_ours(&self, channel: usize) -> bool {
        self.robots.owner(channel).may_be(&self.robot)
            && (self.robots.paths(channel).is_empty() || !self.paths(channel).is_empty())
    }

    /// This robot's topics for a role that the user has left open.
    fn candidates(&self, role: Role) -> Vec<usize> {
        let ours = |role, is_second| -> Vec<usize> {
            self.able(role, is_second).into_iter().filter(|&at| self.is_ours(at)).collect()
        };
        let found = ours(role, false);
        // A cloud is mostly the depth image over again, and a PoseArray a localiser's particles.
        let has_depth =
            || self.roles.contains(&Role::Depth) && !ours(Role::Depth, false).is_empty();
        if !found.is_empty() || role == Role::People || role == Role::Scan && has_depth() {
            return found;
        }
        ours(role, true)
    }

    /// The channel of a topic that the user named. It settles which robot is meant.
    fn named(&mut self, role: Role, topic: &str) -> Result<usize, FileError> {
        let (channel, flag) = (self.recording.find(topic)?, role.name());
        let owner = self.robots.owner(channel);
        if role_of(self.recording, channel, self.robots).is_none_or(|(fits, _)| fits != role) {
            let has = self.recording.channels()[channel].type_name.escape_debug();
            let cause = format!("`{topic}` is {has}, and --{flag} takes {}", role.takes());
            return Err(self.recording.error(cause));
        } else if !owner.may_have_frames_of(&self.robot) {
            return Err(self.recording.error(format!(
                "`{topic}` is of another robot than the rest of what was chosen, as its frame shows; give --{flag} a topic of the same robot"
            )));
        } else if !owner.may_be(&self.robot) {
            self.recording.note(format!(
                "{} seems to be of another robot than the other topics that were chosen, as its namespace differs.",
                self.topic(channel)
            ));
        }
        self.robot.learn(owner);
        Ok(channel)
    }

    fn doubt(&self, role: Role, found: &[usize]) -> String {
        let entry =
            |&at: &usize| format!("{} ({})", self.topic(at), self.recording.channels()[at].count);
        let names: Vec<_> = found.iter().take(MAX_LISTED).map(entry).collect();
        let is_single = matches!(role, Role::Odometry | Role::Stick);
        format!(
            "has several topics that could be the {role}: {}; choose with --{role} TOPIC{}",
            names.join(", "),
            if is_single { "" } else { ", once for each that you want" }
        )
    }

    /// The path to follow in the topic of odometry.
    fn path(&mut self, channel: usize) -> Result<Option<&'b Track>, FileError> {
        let paths = self.paths(channel);
        let Some((path, owner)) = paths.first().cloned() else { return Ok(None) };
        if paths.iter().any(|(_, other)| !other.may_be(&owner)) {
            let frames: Vec<_> =
                paths.iter().take(MAX_LISTED).map(|(path, _)| path.child()).collect();
            return Err(self.recording.error(format!(
                "has the poses of several robots on {}: {}; choose with --base-frame FRAME",
                self.topic(channel),
                frames.join(", ").escape_debug()
            )));
        }
        self.robot.learn(owner);
        Ok(Some(path))
    }

    fn note_others(&self, open: &[Role]) {
        let all =
            open.iter().flat_map(|&role| [self.able(role, false), self.able(role, true)]).flatten();
        let others: Vec<_> = all.filter(|&at| !self.is_ours(at)).map(|at| self.topic(at)).collect();
        if !others.is_empty() {
            let names = others[..others.len().min(MAX_LISTED)].join(", ");
            self.recording.note_guess(format!(
                "These topics are of another robot, and are left out: {names}."
            ));
        }
    }
}

/// The topics that the user named, and for each other role that of the same robot.
pub(super) fn choose<'a>(
    recording: &Recording,
    roles: &[Role],
    choices: &Choices,
    robots: &Robots<'a>,
) -> Result<Chosen<'a>, FileError> {
    let robot =
        choices.base_frame.as_ref().map(|frame| robots.with_frame(&Robot::default(), frame));
    let mut chooser = Chooser { recording, roles, robots, robot: robot.unwrap_or_default() };
    let mut found = Vec::new();
    for (role, topic) in choices.topics.iter().filter(|(role, _)| roles.contains(role)) {
        if !topic.eq_ignore_ascii_case(NONE) {
            let named = (*role, chooser.named(*role, topic)?);
            found.extend((!found.contains(&named)).then_some(named));
        }
    }
    let is_open = |role: &Role| choices.topics.iter().all(|(named, _)| named != role);
    let open: Vec<Role> = roles.iter().copied().filter(is_open).collect();
    for &role in &open {
        if let [only] = chooser.candidates(role)[..] {
            chooser.robot.learn(robots.owner(only));
        }
    }
    let mut doubts = Vec::new();
    for &role in &open {
        let candidates = chooser.candidates(role);
        if candidates.len() > 1 && recording.provenance().is_none() {
            doubts.push(chooser.doubt(role, &candidates));
        }
        found.extend(candidates.into_iter().map(|channel| (role, channel)));
    }
    if !doubts.is_empty() {
        return Err(recording.error(doubts.join("\nit also ")));
    }
    if !choices.takes_blurred && found.iter().any(|(_, channel)| recording.is_blurred(*channel)) {
        return Err(recording.error(
            "has blurred frames, in which nothing can be measured; record the drive again without --frames blurred",
        ));
    }
    let odometry = found.iter().find(|(role, _)| *role == Role::Odometry);
    let path = odometry.map(|&(_, channel)| chooser.path(channel)).transpose()?.flatten();
    chooser.note_others(&open);
    found.sort_by_key(|(role, _)| roles.iter().position(|asked| asked == role));
    let feed = |(role, channel): (Role, usize)| {
        let frame = match role {
            Role::Odometry => path.map(Track::child),
            Role::Stick => None,
            _ => robots.survey.frame(channel),
        };
        let frame = frame.filter(|frame| !frame.is_empty()).map(str::to_owned);
        Feed { role, channel, topic: recording.channels()[channel].topic.clone(), frame }
    };
    Ok(Chosen { feeds: found.into_iter().map(feed).collect(), robot: chooser.robot, path })
}
