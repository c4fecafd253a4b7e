//! A profile that may suit the rider better. It is only ever shown, or saved as a new file.

mod replay;
mod rules;

use std::fmt;

use handrail_assessment::Driving;
use handrail_core::Profile;
use handrail_core::messages::Settings;
pub use replay::Replayed;
use serde::Serialize;
use serde_json::json;

use crate::evidence::Evidence;
use crate::findings::ENOUGH_METRES;
use crate::inputs::Inputs;
use crate::settings::{Difference, Setup};
use crate::stick_use::StickUse;
use crate::totals::Totals;

/// One setting to change.
#[derive(Serialize)]
pub struct Advice {
    #[serde(flatten)]
    pub difference: Difference,
    pub because: String,
}

#[derive(Default, Serialize)]
pub struct Suggestion {
    /// Whether the present settings have been driven with for long enough to suggest others.
    enough_driving: bool,
    pub changes: Vec<Advice>,
    /// The present profile with those changes.
    profile: Option<Profile>,
    pub replay: Option<Replayed>,
}

impl Suggestion {
    /// It goes by the driving with the newest settings.
    pub fn new(inputs: &Inputs, evidence: &Evidence) -> Self {
        let Some(present) = evidence.periods.last().map(|period| &period.setup) else {
            return Self::default();
        };
        let (mut totals, mut stick, mut files) =
            (Totals::default(), StickUse::default(), Vec::new());
        for period in evidence.periods.iter().filter(|it| it.setup.differences(present).is_empty())
        {
            totals += period.totals;
            stick.merge(&period.stick);
            files.extend(period.files.iter().map(|place| &inputs.files[*place]));
        }
        if totals.metres(Driving::is_riders) < ENOUGH_METRES {
            return Self::default();
        }
        let (mut setup, mut changes) = (present.clone(), Vec::new());
        for rule in rules::ALL {
            let mut profile = setup.settings.profile.clone();
            profile.assist = setup.settings.assist;
            let Some(because) =
                rule(&rules::Rider { totals: &totals, stick: &stick, present }, &mut profile)
            else {
                continue;
            };
            let settings = Settings::new(profile.assist, profile).into();
            let changed = Setup { settings, ..setup.clone() };
            let advice = |difference| Advice { difference, because: because.clone() };
            changes.extend(setup.differences(&changed).into_iter().map(advice));
            setup = changed;
        }
        if changes.is_empty() {
            return Self { enough_driving: true, ..Self::default() };
        }
        let mut profile = setup.settings.profile.clone();
        // The mode of these drives may have been an unaided try, and must not pass into the file unlisted.
        if setup.settings.assist == present.settings.assist {
            profile.assist = present.settings.profile.assist;
        }
        profile.name =
            Some(profile.name.map_or("Suggested".into(), |it| format!("{it}, as suggested")));
        let replay = Replayed::of(&files, present, &setup);
        Self { enough_driving: true, changes, profile: Some(profile), replay }
    }

    /// What to say if there is nothing to change.
    pub fn nothing(&self) -> Option<String> {
        self.changes.is_empty().then(|| match self.enough_driving {
            true => "Handrail has no change of profile to suggest.".into(),
            false => format!(
                "There is too little driving to suggest a profile. That takes {ENOUGH_METRES} m with the present one."
            ),
        })
    }

    /// A profile file, with the settings that are not at their defaults.
    pub fn yaml(&self) -> Option<String> {
        let (profile, usual) = (json!(self.profile.as_ref()?), json!(Profile::default()));
        let mut text =
            "# Suggested by `handrail progress`. Try it with the rider before you rely on it.\n"
                .to_owned();
        for Advice { difference, because } in &self.changes {
            text += &format!("# Changed: {difference}. {because}\n");
        }
        text += "version: 1\n";
        // JSON is YAML too, and keeps a name's quotes and colons as text.
        for (key, value) in profile.as_object()?.iter().filter(|(key, value)| usual[key] != **value)
        {
            text += &format!("{key}: {value}\n");
        }
        Some(text)
    }
}

impl fmt::Display for Suggestion {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Some(nothing) = self.nothing() {
            return writeln!(formatter, "{nothing}");
        }
        writeln!(formatter, "Suggested, and not applied:")?;
        for Advice { difference, because } in &self.changes {
            writeln!(formatter, "  Change the {difference}. {because}")?;
        }
        if let Some(replay) = &self.replay {
            writeln!(formatter, "{}", replay.caveat())?;
            for (what, [present, suggested]) in replay.rows() {
                writeln!(formatter, "  {what}: {present}, and {suggested} as suggested.")?;
            }
        }
        Ok(())
    }
}
