//! The way to back up, for a rider who is aiming at a gap that cannot be entered from here.

use serde::{Deserialize, Serialize};

use super::message::Message;
use crate::{ChairFrame, Time, Transform};

/// A short move backward, and the way through a gap from where it ends. It is only shown: nothing drives it.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct WayBack {
    /// The time at which the poses are in the chair's frame.
    pub stamp: Time,
    /// What is left of the move backward. It is empty once there is room.
    pub back: Vec<Transform<ChairFrame, ChairFrame>>,
    /// The way forward from there. It is empty in the one message that ends the advice.
    pub onward: Vec<Transform<ChairFrame, ChairFrame>>,
}

impl Message for WayBack {
    const TYPE: &'static str = "WayBack";
}
