//! A force on the stick, toward where assistance would have it.

use handrail_core::files::FileError;
use handrail_core::messages::{Command, Haptic, Reason, Settings};
use handrail_core::node::{NoConfig, Node, Process, Setup};
use handrail_core::{Chair, Time, ports};

/// Pulses a second, against a stick that is pushed forward when the chair must back up. It is slower than a tremor.
const PULSE_RATE: f64 = 1.5;

ports! {
    pub enum Input {
        command: Command(Command),
        settings: Settings(Settings) [optional],
    }
}

ports! {
    pub enum Output {
        force: Force(Haptic),
    }
}

/// Gives a force for a stick with force feedback, toward where assistance would have it. The `haptics` gain in the
/// rider's profile sets how strong it is.
pub struct Haptics {
    chair: Chair,
    gain: f64,
}

impl Haptics {
    fn force(&self, command: &Command) -> Haptic {
        // With no hand known to be on the stick, a force could only push it.
        let is_silent =
            matches!(command.notice, Some(Reason::StickSilent | Reason::SwitchesSilent));
        let gain = if is_silent { 0.0 } else { self.gain };
        let share = |change: f64, full: f64| {
            (gain * change / full.max(f64::EPSILON)).clamp(-1.0, 1.0) + 0.0
        };
        let Command { stamp, wish, advised, .. } = *command;
        let must_back_up =
            command.notice.is_some_and(|it| it.is_of_the_way_back() && it != Reason::RoomToEnter);
        if must_back_up && wish.v > 0.0 {
            let pulse = if (stamp.seconds() * PULSE_RATE).fract() < 0.5 { -wish.v } else { 0.0 };
            return Haptic { stamp, forward: share(pulse, self.chair.max_speed), turn: 0.0 };
        } else if let Some(guidance) = command.guidance {
            let [forward, turn] = guidance.map(|force| share(force, 1.0));
            return Haptic { stamp, forward, turn };
        }
        Haptic {
            stamp,
            forward: share(advised.v - wish.v, self.chair.top_speed(wish.v)),
            turn: share(advised.omega - wish.omega, self.chair.max_turn_rate),
        }
    }
}

impl Node for Haptics {
    const KIND: &'static str = "haptics";
    const DESCRIPTION: Option<&'static str> = Some(
        "Turns each change that assistance makes into a force on the stick, for a stick that can push back.",
    );
    const PROCESS: Process = Process::Fast;
    type Config = NoConfig;
    type Input = Input;
    type Output = Output;

    fn new(_: NoConfig, setup: &Setup) -> Result<Self, FileError> {
        Ok(Self { chair: setup.chair.clone(), gain: setup.profile.haptics })
    }

    fn handle(&mut self, _now: Time, input: Input, outputs: &mut Vec<Output>) {
        match input {
            Input::Command(command) => outputs.push(Output::Force(self.force(&command).into())),
            Input::Settings(settings) => self.gain = settings.profile.haptics,
        }
    }
}
