//! The chair and the profile that a stretch was driven with, and how two of them differ in a therapist's words.

use std::sync::Arc;

use handrail_core::Chair;
use handrail_core::messages::Settings;
use serde::Serialize;

/// What a stretch of driving was set up with.
#[derive(Clone)]
pub struct Setup {
    pub settings: Arc<Settings>,
    pub chair: Arc<Chair>,
    /// The stick is made from switches, so it says nothing of a hand.
    pub has_switches: bool,
}

/// One setting that differs.
#[derive(Clone, Serialize)]
pub struct Difference {
    pub setting: &'static str,
    pub from: String,
    pub to: String,
}

impl std::fmt::Display for Difference {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(formatter, "{} from {} to {}", self.setting, self.from, self.to)
    }
}

impl Setup {
    /// Each setting that changes how the chair drives, with its value in words.
    fn described(&self) -> Vec<(&'static str, String)> {
        let (Settings { assist, profile, .. }, chair) = (&*self.settings, &self.chair);
        let ((rear_right, front_left), switches) = (chair.footprint.bounds(), &profile.switches);
        let size = front_left - rear_right;
        let top_speed = profile.top_speed.unwrap_or(f64::INFINITY).min(chair.max_speed);
        vec![
            ("profile", profile.name.clone().unwrap_or("unnamed".into())),
            ("chair", chair.name.clone().unwrap_or("unnamed".into())),
            ("chair's size", format!("{:.2} by {:.2} m", size.x, size.y)),
            ("input", if self.has_switches { "switches" } else { "joystick" }.into()),
            ("assist mode", assist.to_string()),
            ("steering strength", profile.strength.to_string()),
            ("top speed", format!("{top_speed} m/s")),
            ("clearance", format!("{} m", profile.clearance)),
            ("dead zone", profile.dead_zone.to_string()),
            ("tremor filter", profile.tremor_filter.to_string()),
            ("gain forward", profile.gain.forward.to_string()),
            ("gain in reverse", profile.gain.reverse.to_string()),
            ("gain to the left", profile.gain.left.to_string()),
            ("gain to the right", profile.gain.right.to_string()),
            ("haptic force", profile.haptics.to_string()),
            ("switch speed forward", switches.forward.to_string()),
            ("switch speed in reverse", switches.reverse.to_string()),
            ("switch turn", switches.turn.to_string()),
            ("switch veer", switches.veer.to_string()),
        ]
    }

    /// How `later` differs from this.
    pub fn differences(&self, later: &Self) -> Vec<Difference> {
        let pairs = self.described().into_iter().zip(later.described());
        let differing = pairs.filter(|((_, from), (_, to))| from != to);
        differing.map(|((setting, from), (_, to))| Difference { setting, from, to }).collect()
    }
}
