//! Which assist mode was in force at each moment of a recording, as far as it tells.

use handrail_common::mode_fallback::ModeFallback;
use handrail_common::rerun::holds;
use handrail_core::messages::{Command, Reason, Settings, Truth};
use handrail_core::node::{Message, Packet};
use handrail_core::{Assist, Time};
use handrail_recording::{Journal, Provenance, Recording};
use handrail_runtime::Graph;

/// The console repeats a change more often than once in these seconds.
const REPEATED_WITHIN: f64 = 2.0;

pub struct Mode {
    graph: Option<Graph>,
    /// The last that was chosen, and what runs for it.
    chosen: Option<(Assist, Assist)>,
    /// What ran before that. It runs on while the governor refuses the change.
    before: Option<Assist>,
    is_refused: bool,
    /// The inputs that take settings which were not recorded, by their places in the journal's wiring.
    unrecorded: Vec<u32>,
    lost: Option<Time>,
}

/// Whether the mode may have been changed before the recording begins.
fn may_have_changed(recording: &Recording, run: &Provenance) -> bool {
    let is_settings = |channel: &usize| {
        recording.graph_topic(*channel).is_some_and(|topic| topic.message_type == Settings::TYPE)
    };
    if let Some(channel) = (0..recording.channels().len()).find(is_settings) {
        let is_early =
            |time: u64| time.saturating_sub(recording.start()) as f64 / 1e9 < REPEATED_WITHIN;
        return recording.records_unnoted([channel]).next().is_some_and(|it| is_early(it.time));
    }
    // Only a simulated chair's guard can be taken off. Where its truth was left out, its settings may have been too.
    let has = |kind: &str| run.wiring.topics.iter().any(|topic| topic.message_type == kind);
    has(Settings::TYPE) && has(Truth::TYPE) && !holds(recording, Truth::TYPE)
}

impl Mode {
    pub fn new(recording: &Recording, run: &Provenance, graph: Option<Graph>) -> Self {
        let takes_settings = |topic: Option<usize>| {
            let topic = topic.and_then(|topic| run.wiring.topics.get(topic));
            topic.is_some_and(|topic| topic.message_type == Settings::TYPE)
        };
        let inputs = (0..).zip(&run.wiring.inputs).filter(|(_, input)| takes_settings(input.topic));
        let unrecorded =
            inputs.filter(|_| !holds(recording, Settings::TYPE)).map(|(place, _)| place);
        let unrecorded = unrecorded.collect();
        let mut mode =
            Self { graph, chosen: None, before: None, is_refused: false, unrecorded, lost: None };
        if !(run.starts_mid_run() && may_have_changed(recording, run)) {
            mode.choose(run.assist);
        }
        mode
    }

    fn choose(&mut self, assist: Assist) {
        if self.chosen.is_none_or(|(chosen, _)| chosen != assist) {
            let fallback = self.graph.as_ref().and_then(|graph| ModeFallback::of(graph, assist));
            self.before = self.in_force();
            self.chosen = Some((assist, fallback.map_or(assist, |fallback| fallback.instead)));
            self.is_refused = false;
        }
    }

    pub fn take(&mut self, packet: &Packet) {
        if let Some(settings) = packet.downcast_ref::<Settings>() {
            self.choose(settings.assist);
        } else if let Some(command) = packet.downcast_ref::<Command>() {
            self.is_refused |= command.notice == Some(Reason::SettingsRefused);
        }
    }

    /// Gives when settings that were not recorded were first taken, if any have been.
    pub fn take_journal(&mut self, page: &Journal) -> Option<Time> {
        let step = page.steps.iter().find(|step| self.unrecorded.contains(&step.input));
        self.lost = self.lost.or(step.map(|step| Time::from_nanoseconds(step.nanoseconds)));
        self.lost
    }

    /// `None` if it is not known.
    pub fn in_force(&self) -> Option<Assist> {
        let runs = if self.is_refused { self.before } else { self.chosen.map(|(_, runs)| runs) };
        runs.filter(|_| self.lost.is_none())
    }
}
