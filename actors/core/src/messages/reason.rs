//! Why Handrail stepped in.

use std::fmt;

use serde::{Deserialize, Serialize};

use super::FrameFault;

/// The cause of an intervention. It displays as plain words for the rider.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Reason {
    ObstacleAhead,
    ObstacleBehind,
    ObstacleLeft,
    ObstacleRight,
    UnseenSpace,
    Steering,
    TremorFilter,
    StickSilent,
    StickInvalid,
    StickNotCentred,
    RangeStale,
    RangeBlind,
    OdometryStale,
    OdometryInvalid,
    EmergencyStop,
    Override,
    ShuttingDown,
    /// Shared control asked for something that the stick does not allow.
    RequestRefused,
    EasingOff,
    DropOff,
    AvoidingWall,
    FollowingCorridor,
    PassingDoorway,
    Camera(FrameFault),
    UnsafeFloor,
    GoingToGoal,
    MustBackUp,
    Localising,
    WayBlocked,
    Arrived,
    Unreachable,
    NavigatorSilent,
    Person,
    GivingWay,
    GivingRoom,
    WithGroup,
    Releasing,
    WheelSlip,
    Coasting,
    Restarted,
    /// A lone return, which the next scan will confirm or refute.
    UnconfirmedReturn,
    /// Round something that is as thick as a shin.
    RoomForLegs,
    /// Steering turns the chair a little, to see whether what holds it is still there.
    Looking,
    /// Notices that the chair is held by something which no sensor sees now, and what would free it.
    HeldAhead,
    HeldBehind,
    HeldLeft,
    HeldRight,
    /// Faults that name the witness to the chair's motion which the others contradict.
    EncodersWrong,
    OdometryInconsistent,
    ScannerFrozen,
    ScansLate,
    ScannerTurned,
    ScansDisagree,
    ChairDisobeys,
    /// The wheels stand against the commands, and the scans cannot tell whether the chair does.
    WheelsStill,
    /// The wheels and the scans agree that the chair stands against the commands.
    NotMoving,
    OverrideNotMoving,
    /// Notices that the chair has proved worse than its file.
    ChairFaster,
    BrakingWeaker,
    ResponseLater,
    /// A stick that has priority is in use.
    Attendant,
    SettingsRefused,
}

impl Reason {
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
                | Self::WayBlocked
                | Self::Arrived
                | Self::Unreachable
                | Self::NavigatorSilent
                | Self::WithGroup
        )
    }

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
        )
    }

    /// Whether it says that the chair has proved worse than its file. The chair drives on, guarded by what was measured.
    pub fn is_of_the_response(self) -> bool {
        matches!(self, Self::ChairFaster | Self::BrakingWeaker | Self::ResponseLater)
    }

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
            Self::Localising => "working out where the chair is",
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
            Self::ShuttingDown => "shutting down",
            Self::RequestRefused => "assistance asked for more than the joystick",
        })
    }
}
