//! The inputs and outputs of shared control.

use handrail_core::messages::{
    Command, Corridor, Course, Doorposts, GuardedOutline, LawAdvice, MotionCheck, Odometry, People,
    Request, RiskDisc, Settings, SocialAdvice, Stick, Surroundings, SwitchStatus, WayBack,
};
use handrail_core::ports;

ports! {
    /// Without `surroundings` and `odometry` it does not steer, and without `disc` it does not ease off.
    /// Only the `corridor` and `follow` modes use `corridor` and `doorposts`. With a `course` it can go to a place.
    /// Of several sticks on `joystick`, a later one in the list has priority.
    /// With `people` it gives way to those who walk, and the `social` mode follows `advice`.
    /// With `switch_status`, which needs no wiring, steering lines the chair up for a rider who has only switches.
    /// With `law`, which needs no wiring either, a researcher's own law takes steering's place in the `steer` mode.
    pub enum Input {
        joystick: Joystick(Stick),
        surroundings: Surroundings(Surroundings) [optional],
        odometry: Odometry(Odometry) [optional],
        command: Command(Command) [optional],
        disc: Disc(RiskDisc) [optional],
        corridor: Corridor(Corridor) [optional],
        doorposts: Doorposts(Doorposts) [optional],
        course: Course(Course) [optional],
        people: People(People) [optional],
        advice: Advice(SocialAdvice) [optional],
        settings: Settings(Settings) [optional],
        switch_status: SwitchStatus(SwitchStatus) [optional],
        motion: Motion(MotionCheck) [optional],
        outline: Outline(GuardedOutline) [optional],
        law: Law(LawAdvice) [optional],
    }
}

ports! {
    /// `way_back` is sent while the rider is told to back up before a gap. It needs the input `command`.
    pub enum Output {
        request: Request(Request),
        way_back: WayBack(WayBack),
    }
}
