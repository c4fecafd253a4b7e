//! Why Handrail stepped in.

use std::fmt;

use serde::{Deserialize, Serialize};

use super::FrameFault;

/// The cause of an intervention. It displays as plain words for the rider.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Reason {
    /// Something is in the way ahead.
    ObstacleAhead,
    /// Something is in the way behind.
    ObstacleBehind,
    /// Something is in the way on the left.
    ObstacleLeft,
    /// Something is in the way on the right.
    ObstacleRight,
    /// The chair is heading into space that no sensor has seen.
    UnseenSpace,
    /// Assistance steers clear of an obstacle.
    Steering,
    /// The profile's filter smooths the stick.
    TremorFilter,
    /// The stick's last sample is too old.
    StickSilent,
    /// The stick's last sample is out of range, or no number.
    StickInvalid,
    /// The stick must be centred before the chair goes on.
    StickNotCentred,
    /// The newest range data is too old.
    RangeStale,
    /// A range sensor gives nothing valid.
    RangeBlind,
    /// The newest odometry is too old.
    OdometryStale,
    /// The newest odometry cannot be true.
    OdometryInvalid,
    /// The emergency stop is latched.
    EmergencyStop,
    /// The rider has switched guarding off for a while.
    Override,
    /// The graph is ending.
    ShuttingDown,
    /// Shared control asked for something that the stick does not allow.
    RequestRefused,
    /// Assistance slows the chair early, before an obstacle.
    EasingOff,
    /// The floor ends in the chair's way.
    DropOff,
    /// Assistance steers away from a corridor's wall.
    AvoidingWall,
    /// Assistance steers along a corridor.
    FollowingCorridor,
    /// Assistance steers round a doorpost.
    PassingDoorway,
    /// A camera's frames are of no use.
    Camera(FrameFault),
    /// Floor that was painted unsafe is in the way.
    UnsafeFloor,
    /// The navigator drives to a goal.
    GoingToGoal,
    /// The way to the goal starts backward, so the rider must pull the stick back.
    MustBackUp,
    /// The chair does not yet know where it is.
    Localising,
    /// The chair waits for its way to clear.
    WayBlocked,
    /// The chair is at its goal.
    Arrived,
    /// There is no way to the goal.
    Unreachable,
    /// The navigator's advice stopped during a journey.
    NavigatorSilent,
    /// Someone is in the way.
    Person,
    /// The chair gives way to someone who is walking.
    GivingWay,
    /// Assistance steers to give people room.
    GivingRoom,
    /// The chair keeps its place in a group.
    WithGroup,
    /// A walker's brakes are easing off.
    Releasing,
    /// A walker brakes less, because a wheel skidded.
    WheelSlip,
    /// A walker is being measured, and obstacles are not guarded.
    Coasting,
    /// A walker's governor has restarted, and brakes until the walker is drawn back.
    Restarted,
    /// A lone return, which the next scan will confirm or refute.
    UnconfirmedReturn,
    /// Round something that is as thick as a shin.
    RoomForLegs,
    /// Steering turns the chair a little, to see whether what holds it is still there.
    Looking,
    /// The chair is held by something ahead, which no sensor sees now.
    HeldAhead,
    /// The chair is held by something behind, which no sensor sees now.
    HeldBehind,
    /// The chair is held by something on the left, which no sensor sees now.
    HeldLeft,
    /// The chair is held by something on the right, which no sensor sees now.
    HeldRight,
    /// The wheel encoders contradict the other witnesses to the chair's motion.
    EncodersWrong,
    /// The odometry's velocity does not match its own poses.
    OdometryInconsistent,
    /// The scanner repeats one scan.
    ScannerFrozen,
    /// The scans arrive later than the scanner's declared delay.
    ScansLate,
    /// The scanner is turned from its declared mount, or is upside down.
    ScannerTurned,
    /// The scans do not show the motion that the wheels report.
    ScansDisagree,
    /// The chair moves against its commands.
    ChairDisobeys,
    /// The wheels stand against the commands, and the scans cannot tell whether the chair does.
    WheelsStill,
    /// The wheels and the scans agree that the chair stands against the commands.
    NotMoving,
    /// The override is on, and the chair stands against the commands.
    OverrideNotMoving,
    /// The chair has proved faster than its file says.
    ChairFaster,
    /// The chair has braked more weakly than its file says.
    BrakingWeaker,
    /// The chair has answered later than its file says.
    ResponseLater,
    /// A stick that has priority is in use.
    Attendant,
    /// A mode that guards less than the starting one was refused.
    SettingsRefused,
    /// With no encoders, the chair goes slowly where its scans do not show how fast it goes.
    SpeedUnseen,
    /// With no encoders, the scans show a motion that goes against the commands.
    ScansContrary,
    /// The gyro sends nothing, and the chair drives on without it.
    GyroSilent,
    /// The gyro contradicts the scans, and the chair drives on without it.
    GyroWrong,
    /// The seat's position is not known, so the largest footprint is guarded.
    SeatingUnknown,
    /// The larger footprint of raised leg rests or a tilted seat is guarded.
    SeatExtended,
    /// A switch has stayed closed for too long, or from the start.
    SwitchStuck,
    /// Two opposite switches are closed at once.
    SwitchesOpposed,
    /// The device that reads the switches sends nothing.
    SwitchesSilent,
    /// A head array's pad was pressed so soon after a tap that either direction may be meant.
    TapUnclear,
    /// Nothing takes the commands that are meant for the drive.
    DriveNotListening,
    /// The drive takes commands of another type than those that are sent.
    DriveTakesOtherType,
    /// The chair waits on a journey while the navigator works out the way.
    Planning,
    /// The chair's battery is near the level at which it stops.
    BatteryLow,
    /// The gap that the rider aims at can be entered only after backing up straight.
    BackUpStraight,
    /// The same, with the stick held back and to the left.
    BackUpLeft,
    /// The same, with the stick held back and to the right.
    BackUpRight,
    /// The chair has backed up far enough to enter the gap.
    RoomToEnter,
    /// A researcher's own law steers or slows the chair.
    FollowingLaw,
    /// That law's advice is late, or has stopped.
    LawLate,
    /// That law's advice is no number.
    LawInvalid,
}

impl Reason {
    /// Whether it says that a researcher's own law is not followed, so that the chair is only guarded.
    pub fn is_law_fault(self) -> bool {
        matches!(self, Self::LawLate | Self::LawInvalid)
    }

    /// Whether it only tells the rider how to get into a gap that cannot be entered from here.
    pub fn is_of_the_way_back(self) -> bool {
        matches!(
            self,
            Self::BackUpStraight | Self::BackUpLeft | Self::BackUpRight | Self::RoomToEnter
        )
    }

    /// Whether it only says what would free a chair that an obstacle holds.
    pub fn is_held_out_of_view(self) -> bool {
        matches!(self, Self::HeldAhead | Self::HeldBehind | Self::HeldLeft | Self::HeldRight)
    }

    /// Whether the stick says only "go on", and not where to.
    pub fn is_of_a_journey(self) -> bool {
        matches!(
            self,
            Self::GoingToGoal
                | Self::MustBackUp
                | Self::Localising
                | Self::Planning
                | Self::WayBlocked
                | Self::Arrived
                | Self::Unreachable
                | Self::NavigatorSilent
                | Self::WithGroup
        )
    }

    /// Whether a range sensor, a camera or the odometry has failed, or a cross-check has found a fault.
    pub fn is_sensor_fault(self) -> bool {
        matches!(
            self,
            Self::RangeStale
                | Self::RangeBlind
                | Self::OdometryStale
                | Self::OdometryInvalid
                | Self::Camera(_)
        ) || self.names_a_suspect()
    }

    /// Whether it is a fault that the cross-checks found.
    pub fn names_a_suspect(self) -> bool {
        matches!(
            self,
            Self::EncodersWrong
                | Self::OdometryInconsistent
                | Self::ScannerFrozen
                | Self::ScansLate
                | Self::ScannerTurned
                | Self::ScansDisagree
                | Self::ChairDisobeys
                | Self::WheelsStill
                | Self::ScansContrary
        )
    }

    /// Whether it says that the chair has proved worse than its file. The chair drives on, guarded by what was measured.
    pub fn is_of_the_response(self) -> bool {
        matches!(self, Self::ChairFaster | Self::BrakingWeaker | Self::ResponseLater)
    }

    /// Whether it says that the override is on.
    pub fn is_override(self) -> bool {
        matches!(self, Self::Override | Self::OverrideNotMoving)
    }
}

impl fmt::Display for Reason {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.pad(match self {
            Self::ObstacleAhead => "obstacle ahead",
            Self::ObstacleBehind => "obstacle behind",
            Self::ObstacleLeft => "obstacle on the left",
            Self::ObstacleRight => "obstacle on the right",
            Self::UnseenSpace => "unseen space",
            Self::Steering => "steering clear of an obstacle",
            Self::EasingOff => "easing off before an obstacle",
            Self::DropOff => "drop-off: the floor ends",
            Self::AvoidingWall => "steering away from a wall",
            Self::FollowingCorridor => "following the corridor",
            Self::PassingDoorway => "steering round a doorpost",
            Self::Camera(fault) => return fault.fmt(formatter),
            Self::UnsafeFloor => "floor that was painted unsafe",
            Self::GoingToGoal => "driving to the goal",
            Self::MustBackUp => "hold the joystick back to make room",
            Self::BackUpStraight => "no room to turn into the gap: hold the joystick straight back",
            Self::BackUpLeft => "no room to turn into the gap: hold the joystick back and to the left",
            Self::BackUpRight => "no room to turn into the gap: hold the joystick back and to the right",
            Self::RoomToEnter => "that is far enough back: drive forward to the gap",
            Self::FollowingLaw => "following the custom law",
            Self::LawLate => "the custom law is late or has stopped: guarding only",
            Self::LawInvalid => "the custom law gave NaN or infinity: guarding only",
            Self::Localising => "working out where the chair is",
            Self::Planning => "waiting for the way to be planned",
            Self::WayBlocked => "waiting for the way to clear",
            Self::Arrived => "arrived at the goal",
            Self::Unreachable => "the goal is unreachable",
            Self::NavigatorSilent => "navigation has stopped: centre the joystick to steer",
            Self::Person => "someone is in the way",
            Self::GivingWay => "giving way to someone who is walking",
            Self::GivingRoom => "steering to give people room",
            Self::WithGroup => "keeping its place in the group",
            Self::Releasing => "easing the brakes off",
            Self::WheelSlip => "braking less, because a wheel skidded",
            Self::Coasting => "measuring the walker: obstacles are not guarded",
            Self::Restarted => "Handrail restarted: draw the walker back a step to go on",
            Self::UnconfirmedReturn => "slowing for what may be a thin obstacle",
            Self::RoomForLegs => "keeping room round an obstacle that may be someone's legs",
            Self::Looking => "turning to look at an obstacle that is out of view",
            Self::HeldAhead => {
                "held by something ahead that is out of view: back up to look again, or use the override"
            }
            Self::HeldBehind => {
                "held by something behind that is out of view: pull forward and turn to look, or use the override"
            }
            Self::HeldLeft => {
                "held by something on the left that is out of view: turn left or back up to look, or use the override"
            }
            Self::HeldRight => {
                "held by something on the right that is out of view: turn right or back up to look, or use the override"
            }
            Self::TremorFilter => "smoothing the joystick",
            Self::StickSilent => "no fresh joystick sample",
            Self::StickInvalid => "invalid joystick sample",
            Self::StickNotCentred => "centre the joystick to go on",
            Self::RangeStale => "no fresh range data",
            Self::RangeBlind => "range sensor is blind",
            Self::OdometryStale => "no fresh odometry",
            Self::OdometryInvalid => "invalid odometry",
            Self::EmergencyStop => "emergency stop",
            Self::Override => "override: obstacles are not guarded",
            Self::OverrideNotMoving => {
                "override: obstacles are not guarded, and the chair is not moving"
            }
            Self::NotMoving => "the chair is not moving: it may be switched off or held",
            Self::WheelsStill => "the chair is not moving, or its wheel encoders have failed",
            Self::EncodersWrong => "the wheel encoders are wrong: check their plugs",
            Self::OdometryInconsistent => "the odometry's velocity does not match its poses",
            Self::ScannerFrozen => "the scanner is frozen: it repeats one scan",
            Self::ScansLate => "the scanner's delay is more than declared: its scans are late",
            Self::ScannerTurned => "the scanner's mount is not as declared: it is turned or upside down",
            Self::ScansDisagree => "the scanner does not show the motion that the wheels report",
            Self::ChairDisobeys => "the chair's response goes against its commands: check the drive's wiring",
            Self::ChairFaster => "the chair is faster than its file says: guarding by its measured speed",
            Self::BrakingWeaker => {
                "the chair's braking is weaker than its file says: guarding by what was measured"
            }
            Self::ResponseLater => {
                "the chair's delay is longer than its file says: guarding by what was measured"
            }
            Self::Attendant => "the attendant's joystick is in control",
            Self::SettingsRefused => "a mode that guards less than the starting one was refused",
            Self::SpeedUnseen => "going slowly: the scans do not show how fast the chair goes",
            Self::ScansContrary => {
                "the scans go against the commands: check the scanner's mount and the drive's wiring"
            }
            Self::GyroSilent => "the gyro is silent: driving by the scans alone",
            Self::GyroWrong => "the gyro contradicts the scans, and is ignored: check which way up it is",
            Self::SeatingUnknown => "the seat's position is not known: guarding the largest footprint",
            Self::SeatExtended => "guarding the footprint for raised leg rests or a tilted seat",
            Self::SwitchStuck => "a switch is stuck: release it to go on",
            Self::SwitchesOpposed => "two opposite switches are closed: release them to go on",
            Self::SwitchesSilent => "the switches are silent: check their plug",
            Self::TapUnclear => "that may or may not have been a tap: release the pad and try again",
            Self::DriveNotListening => "the drive is not listening: nothing takes its commands",
            Self::DriveTakesOtherType => "the drive takes another type of command: run `handrail doctor`",
            Self::BatteryLow => "the battery is low: charge it before the chair stops",
            Self::ShuttingDown => "shutting down",
            Self::RequestRefused => "assistance asked for more than the joystick",
        })
    }
}
