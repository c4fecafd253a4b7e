//! Which of Nav2's guards a baseline is, and how much its footprint is padded.

use std::fmt;

use handrail_core::{Footprint, Point};

/// The default of Nav2's `footprint_padding`. Both guards take the padded footprint that the local costmap publishes.
const DEFAULT_MILLIMETRES: u16 = 10;
const MAX_MILLIMETRES: f64 = 500.0;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Method {
    AssistedTeleop,
    CollisionMonitor,
}

impl Method {
    pub const ALL: [Self; 2] = [Self::AssistedTeleop, Self::CollisionMonitor];

    pub fn unpadded(self) -> Variant {
        Variant { method: self, millimetres: 0 }
    }

    pub fn with_default_padding(self) -> Variant {
        Variant { method: self, millimetres: DEFAULT_MILLIMETRES }
    }

    /// With the padding that serves it best in `doorways`, by the rule of `tools/bench/padding.py`.
    pub fn with_best_padding(self) -> Variant {
        let millimetres = match self {
            Self::AssistedTeleop => 20,
            Self::CollisionMonitor => 30,
        };
        Variant { method: self, millimetres }
    }

    /// With the padding that is `written` after a mode's `+`.
    pub fn padded(self, written: &str) -> Result<Variant, String> {
        let written = written.trim().to_lowercase();
        let length =
            [("mm", 1.0), ("cm", 10.0), ("m", 1000.0)].into_iter().find_map(|(unit, size)| {
                Some(size * written.strip_suffix(unit)?.trim().parse::<f64>().ok()?)
            });
        match (written.as_str(), length) {
            ("default", _) => Ok(self.with_default_padding()),
            ("best", _) => Ok(self.with_best_padding()),
            (_, Some(length @ 0.0..=MAX_MILLIMETRES)) if (length - length.round()).abs() < 1e-6 => {
                Ok(Variant { method: self, millimetres: length.round() as u16 })
            }
            (_, Some(_)) => Err(format!(
                "a padding is a whole number of millimetres, from 0 to {MAX_MILLIMETRES}"
            )),
            _ => Err(
                "write the padding with its unit, as in `+3.5cm`, or write `+default` or `+best`"
                    .into(),
            ),
        }
    }
}

/// A method with its padding.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Variant {
    pub method: Method,
    millimetres: u16,
}

impl Variant {
    /// As Nav2 pads a footprint: each corner moves outward along both axes.
    pub(super) fn pad(self, footprint: &Footprint) -> Result<Footprint, String> {
        let metres = f64::from(self.millimetres) / 1000.0;
        let outward = |along: f64| if along == 0.0 { 0.0 } else { along + metres.copysign(along) };
        let corners = footprint.vertices().iter();
        corners
            .map(|at| Point::new(outward(at.x()), outward(at.y())))
            .collect::<Vec<_>>()
            .try_into()
    }

    fn centimetres(self) -> f64 {
        f64::from(self.millimetres) / 10.0
    }

    /// What its rows are of.
    pub fn description(self) -> String {
        let method = match self.method {
            Method::AssistedTeleop => "It slows for what its costmap holds within 1 s ahead.",
            Method::CollisionMonitor => "It slows for what the newest scan shows within 2 s ahead.",
        };
        let padding = match self.centimetres() {
            0.0 => "no padding".into(),
            length if self == self.method.with_default_padding() => {
                format!("Nav2's default padding of {length} cm")
            }
            length if self == self.method.with_best_padding() => {
                format!("the {length} cm of padding that serves it best in the doorways suite")
            }
            length => format!("{length} cm of padding"),
        };
        format!(
            "A baseline written from Nav2's behaviour, and not Nav2's code, with {padding}. {method}"
        )
    }
}

impl fmt::Display for Variant {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let name = match self.method {
            Method::AssistedTeleop => "assisted-teleop",
            Method::CollisionMonitor => "collision-monitor",
        };
        match self.millimetres {
            0 => formatter.pad(name),
            _ => formatter.pad(&format!("{name}+{}cm", self.centimetres())),
        }
    }
}
