//! Lidars on a serial port or the network, with no ROS between.
//!
//! A protocol turns bytes into samples and does no I/O. `turns` gathers the samples and dates them, `link` keeps the
//! port open on a thread of its own, and `node` publishes scans.

mod hokuyo;
mod ldlidar;
mod link;
mod node;
mod port;
mod rplidar;
#[cfg(test)]
mod tests;
mod turns;

use node::LidarNode;
use turns::{Samples, Turn};

/// An LDROBOT LD06, LD19 or STL-27L.
pub type LdlidarNode = LidarNode<ldlidar::Ldlidar>;
/// A Slamtec RPLIDAR of the A, C or S series.
pub type RplidarNode = LidarNode<rplidar::Rplidar>;
/// A Hokuyo scanner that speaks SCIP 2.0.
pub type HokuyoNode = LidarNode<hokuyo::Hokuyo>;

mod protocol {
    use super::{Samples, Turn};

    /// One family's side of the conversation. A new one starts at each attempt. Times are seconds since then.
    pub trait Protocol: Default + Send + 'static {
        const KIND: &'static str;
        /// They are tried in this order.
        const BAUDS: &'static [u32];
        /// The usual one, if the family has networked models.
        const TCP_PORT: Option<u16> = None;
        /// The serial port's DTR line stops the motor.
        const DTR_STOPS_MOTOR: bool = false;

        /// Takes bytes as they come, in any pieces and with any noise between.
        fn hear(&mut self, bytes: &[u8], now: f64) -> Vec<Heard>;

        /// What to send now.
        fn say(&mut self, _now: f64) -> Vec<u8> {
            Vec::new()
        }

        /// The requests to send last, with a pause after each.
        fn farewell(&self) -> Vec<Vec<u8>> {
            Vec::new()
        }
    }

    #[derive(Debug)]
    pub enum Heard {
        /// What the unit says that it is.
        Identity(String),
        Samples(Samples),
        Turn(Turn),
        Warning(String),
        /// The attempt is over.
        Failure(String),
    }
}
