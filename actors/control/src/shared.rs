//! Shared control: turns each stick sample into a request to the governor.

use handrail_core::files::FileError;
use handrail_core::messages::{Request, Stick};
use handrail_core::node::{NoConfig, Node, Setup};
use handrail_core::{Chair, Time, ports};

ports! {
    pub enum Input {
        joystick: Joystick(Stick),
    }
}

ports! {
    pub enum Output {
        request: Request(Request),
    }
}

pub struct SharedControl {
    chair: Chair,
}

impl Node for SharedControl {
    const KIND: &'static str = "shared_control";
    type Config = NoConfig;
    type Input = Input;
    type Output = Output;

    fn new(_: NoConfig, setup: &Setup) -> Result<Self, FileError> {
        Ok(Self { chair: setup.chair.clone() })
    }

    fn handle(&mut self, _now: Time, Input::Joystick(stick): Input, outputs: &mut Vec<Output>) {
        outputs.push(Output::Request(
            Request::new(*stick, handrail_core::Profile::default().wish(&self.chair, &stick), None)
                .into(),
        ));
    }
}
