//! What the page is told. Its JavaScript types, `page/state.d.ts`, are generated from these.

use std::collections::BTreeMap;

use handrail_core::Assist;
use handrail_core::messages::Button;
use handrail_reports::thumbnail::Thumbnail;
use serde::{Deserialize, Serialize};
use ts_rs::TS;

pub use crate::course_state::{CoursePhase, SkillsCourse};

/// SVG path data, by the name of its layer.
#[derive(Clone, Default, Serialize, Deserialize, TS)]
pub struct Layers(#[ts(type = "Record<string, string>")] BTreeMap<String, String>);

impl Layers {
    /// Sets one layer.
    pub fn insert(&mut self, name: &str, path: String) {
        self.0.insert(name.into(), path);
    }
}

impl<'a> FromIterator<(&'a str, String)> for Layers {
    fn from_iter<I: IntoIterator<Item = (&'a str, String)>>(layers: I) -> Self {
        Self(layers.into_iter().map(|(name, path)| (name.into(), path)).collect())
    }
}

/// All that the page shows. A part that does not apply is null or empty.
#[derive(Clone, Default, Serialize, Deserialize, TS)]
pub struct State {
    /// The graph's, or the recording's.
    pub name: String,
    /// Seconds on the graph's clock.
    pub now: f64,
    /// The newest command, while it is fresh.
    pub drive: Option<DriveCommand>,
    /// Forward and turn, from -1 to 1.
    pub stick: Option<[f64; 2]>,
    /// What a switch rider has chosen with the fifth switch: `forward`, `reverse`, `normal` or `slow`.
    pub toggle: Option<String>,
    /// What is around the chair, in centimetres.
    pub map: Layers,
    /// Null in a graph that does not look for people.
    pub company: Option<People>,
    /// Of a collision, from 0 to 1.
    pub risk: Option<f64>,
    /// The risk of each place of the stick, in percent, row by row.
    pub disc: Option<Vec<u8>>,
    /// Those that have sent a picture.
    pub cameras: Vec<String>,
    /// From the chosen camera.
    pub picture: Option<Picture>,
    /// Known only in simulation.
    pub contacts: Option<u32>,
    /// The simulated chair has just hit something.
    pub is_in_contact: bool,
    /// The mode in force, if it is known.
    #[ts(type = "string | null")]
    pub assist: Option<Assist>,
    /// The seconds until an override runs out.
    pub override_left: Option<f64>,
    /// Whole sentences.
    pub warnings: Vec<String>,
    /// The last few events, the newest first.
    pub log: Vec<LogEntry>,
    /// Null unless the page asks for it.
    pub events: Option<EventList>,
    /// Of a running graph.
    pub nodes: Vec<NodeHealth>,
    /// Of a running graph.
    pub controls: Option<Controls>,
    /// Where the graph takes goals from the page.
    pub journey: Option<Journey>,
    /// Where the graph takes a painting from the page.
    pub painting: Option<Painting>,
    /// Of a recording.
    pub timeline: Option<Timeline>,
    /// While calibrating.
    pub wizard: Option<Wizard>,
    /// While a skills course is driven.
    pub course: Option<SkillsCourse>,
}

/// How a chair moves.
#[derive(Clone, Default, Serialize, Deserialize, TS)]
pub struct Velocity {
    /// Forward, in m/s.
    pub v: f64,
    /// To the left, in rad/s.
    pub omega: f64,
}

/// What the rider asked of the drive, and what it was given.
#[derive(Clone, Default, Serialize, Deserialize, TS)]
pub struct DriveCommand {
    /// By the stick.
    pub asked: Velocity,
    /// After assistance.
    pub given: Velocity,
    /// A walker's left and right torques, in N m.
    pub brakes: Option<[f64; 2]>,
    /// Why they differ.
    pub reason: Option<String>,
    /// What else the rider should know.
    pub notice: Option<String>,
    /// The emergency stop is latched.
    pub is_stopped: bool,
    /// The override is on.
    pub is_overridden: bool,
    /// A sensor has failed, so new obstacles may go unseen.
    pub has_sensor_fault: bool,
}

/// One event, as it began.
#[derive(Clone, Default, Serialize, Deserialize, TS)]
pub struct LogEntry {
    /// It counts up, so that the page sounds each one once.
    pub number: u64,
    /// Seconds.
    pub at: f64,
    /// Its reason.
    pub text: String,
}

/// What has changed in the list of events since the revision that the page has.
#[derive(Clone, Default, Serialize, Deserialize, TS)]
pub struct EventList {
    /// Another run has another.
    pub id: String,
    /// Of each kind, in words.
    pub counts: String,
    /// The revision that these rows bring the page to.
    pub revision: u64,
    /// There are more rows than one answer holds.
    pub has_more: bool,
    /// Those that are new, or have changed.
    pub rows: Vec<EventRow>,
}

/// An intervention, a warning or a contact, in the words of the reports.
#[derive(Clone, Default, Serialize, Deserialize, TS)]
pub struct EventRow {
    /// Its place in the list, from 1.
    pub number: usize,
    /// Seconds.
    pub start: f64,
    /// The same, in words.
    pub at: String,
    /// Empty for a contact, as the speeds are.
    pub lasted: String,
    /// `intervention`, `warning` or `contact`.
    pub kind: String,
    /// As the banner gave it.
    pub reason: String,
    /// At its strongest moment.
    pub asked: String,
    /// At that moment.
    pub allowed: String,
}

/// The people around the chair.
#[derive(Clone, Default, Serialize, Deserialize, TS)]
pub struct People {
    /// Whole sentences about them.
    pub words: String,
    /// Those that can be joined.
    pub groups: Vec<Group>,
    /// Drawn on the map.
    pub layers: Layers,
}

/// People who stand together.
#[derive(Clone, Default, Serialize, Deserialize, TS)]
pub struct Group {
    /// One of them, by whom the page asks to join it.
    pub member: u32,
    /// Its size, its shape and where it is.
    pub name: String,
}

/// A camera's picture, and what is drawn over it.
#[derive(Clone, Default, Serialize, Deserialize, TS)]
pub struct Picture {
    /// The camera's id.
    pub sensor: String,
    /// Made small.
    pub image: Image,
    /// In the image's pixels.
    pub layers: Layers,
    /// In the image's pixels.
    pub labels: Vec<Label>,
    /// While a lens is calibrated, how many views had a corner in each cell, in rows from the top.
    pub coverage: Option<Vec<Vec<u32>>>,
    /// Nanoseconds, by which a click or a stroke names the picture that it was made on.
    pub stamp: Option<i64>,
    /// What the painting calls unsafe, as a `data:` address.
    pub hatched: Option<String>,
}

/// A JPEG image.
#[derive(Clone, Default, Serialize, Deserialize, TS)]
pub struct Image {
    /// Pixels.
    pub width: u32,
    /// Pixels.
    pub height: u32,
    /// A `data:` address.
    pub source: String,
}

/// Words at a place in a drawing.
#[derive(Clone, Default, Serialize, Deserialize, TS)]
pub struct Label {
    /// From the left.
    pub x: f64,
    /// From the top.
    pub y: f64,
    /// What it says.
    pub text: String,
}

/// How one node is doing.
#[derive(Clone, Default, Serialize, Deserialize, TS)]
pub struct NodeHealth {
    /// As in the graph.
    pub id: String,
    /// `running` when all is well.
    pub state: String,
    /// Messages a second, on its busiest output.
    pub rate: f64,
    /// Messages that it was too slow for.
    pub dropped: u64,
    /// Of its process.
    pub restarts: u64,
}

/// Who has the stick.
#[derive(Clone, Copy, Default, Serialize, Deserialize, TS)]
#[serde(rename_all = "snake_case")]
pub enum Driver {
    /// A person, with a device that the graph names.
    #[default]
    Rider,
    /// A simulated rider.
    Script,
    /// A visitor to the console.
    Page,
    /// The simulated rider has finished.
    Nobody,
}

/// What this page may do to the chair.
#[derive(Clone, Default, Serialize, Deserialize, TS)]
pub struct Controls {
    /// Press the emergency stop.
    pub may_stop: bool,
    /// Release it, and begin an override.
    pub may_release: bool,
    /// Choose a mode and a profile.
    pub may_set: bool,
    /// Move the stick.
    pub may_drive: bool,
    /// Run a simulated chair from its beginning.
    pub may_start_again: bool,
    /// A walker's braking law is one for measuring or comparing.
    pub has_test_law: bool,
    /// Whose stick it is.
    pub driver: Driver,
    /// The page that drove last, by the name that it gave itself.
    pub driving_page: Option<String>,
    /// That page is moving the stick now.
    pub is_page_steering: bool,
    /// The buttons by which it may say how the seat stands.
    #[ts(as = "Vec<String>")]
    pub seat_buttons: Vec<Button>,
    /// No real drive is in the graph.
    pub is_simulated: bool,
    /// Those on offer.
    #[ts(as = "Vec<String>")]
    pub modes: Vec<Assist>,
    /// The chosen mode.
    #[ts(as = "String")]
    pub assist: Assist,
    /// Another, if the graph lacks what the chosen one needs.
    #[ts(as = "String")]
    pub runs_as: Assist,
    /// Those on offer.
    pub profiles: Vec<String>,
    /// The chosen one's place among them.
    pub profile: usize,
}

/// Going to a place.
#[derive(Clone, Default, Serialize, Deserialize, TS)]
pub struct Journey {
    /// How the journey stands.
    pub status: String,
    /// There is one to cancel.
    pub has_goal: bool,
    /// This page may choose a group.
    pub may_join: bool,
    /// This page may propose a goal, and a navigator would take it.
    pub may_point: bool,
    /// This page may choose a goal, and the assist mode would follow it.
    pub may_choose: bool,
    /// This page may say where the chair is.
    pub may_hint: bool,
    /// This page may add, rename and remove places.
    pub may_name: bool,
    /// The named ones.
    pub places: Vec<Place>,
    /// The last one to be removed, which can be brought back.
    pub removed: Option<String>,
    /// The goal that has been pointed at.
    pub proposal: Option<Proposal>,
    /// Null without a floor plan.
    pub plan: Option<Plan>,
}

/// A named place.
#[derive(Clone, Default, Serialize, Deserialize, TS)]
pub struct Place {
    /// What the rider calls it.
    pub name: String,
    /// In the pixels of the plan's picture.
    pub at: [f64; 2],
    /// Why no journey can end there, worded to follow "is".
    pub fault: Option<String>,
}

/// A goal that has been pointed at, and not yet chosen. It is drawn in the layers `proposed`.
#[derive(Clone, Default, Serialize, Deserialize, TS)]
pub struct Proposal {
    /// By which the page chooses it.
    pub number: i64,
    /// Where the chair would stop, and why.
    pub words: String,
    /// The plan has a way there.
    pub is_reachable: bool,
    /// The goal that it would take the place of.
    pub replaces: Option<String>,
}

/// The floor plan. Places on it are in its picture's pixels.
#[derive(Clone, Default, Serialize, Deserialize, TS)]
pub struct Plan {
    /// Pixels.
    pub width: usize,
    /// Pixels.
    pub height: usize,
    /// Pixels.
    pub per_metre: f64,
    /// Its picture as a `data:` address, when the page asks for it.
    pub source: Option<String>,
    /// Where the chair is thought to be.
    pub chair: Option<[f64; 2]>,
    /// The same, as a sentence.
    pub whereabouts: Option<String>,
    /// The route, the chair and the localiser's particles.
    pub layers: Layers,
}

/// The strokes that teach safe floor from unsafe.
#[derive(Clone, Default, Serialize, Deserialize, TS)]
pub struct Painting {
    /// A sentence.
    pub status: String,
    /// Why the chair keeps off no painted floor, if it does not.
    pub unguarded: Option<String>,
    /// This page may add strokes.
    pub may_paint: bool,
    /// There is a change to undo.
    pub may_undo: bool,
    /// The saved paintings.
    pub files: Vec<String>,
    /// The one that is open.
    pub opened: Option<String>,
}

/// A recording's span.
#[derive(Clone, Default, Serialize, Deserialize, TS)]
pub struct Timeline {
    /// Seconds.
    pub start: f64,
    /// Seconds, as far as it has been read.
    pub end: f64,
    /// All of it has been read.
    pub is_whole: bool,
    /// The seconds at which the page is to open, if the command line chose any.
    pub opens_at: Option<f64>,
    /// The number of the event whose first moment is shown, if the page asked for one.
    pub event: Option<usize>,
    /// Whole sentences on what it holds and lacks.
    pub notes: Vec<String>,
}

/// Where a person is in the calibration wizard.
#[derive(Clone, Default, Serialize, Deserialize, TS)]
pub struct Wizard {
    /// Those that can be calibrated.
    pub cameras: Vec<String>,
    /// A place among them.
    pub chosen: usize,
    /// Where the result will be saved.
    pub file: String,
    /// A simulated helper holds the board.
    pub is_practice: bool,
    /// This page may do more than watch.
    pub may_change: bool,
    /// The mount can be found by driving.
    pub may_drive: bool,
    /// Why nothing guards the chair, although its mode would.
    pub unguarded: Option<String>,
    /// What has been typed and chosen, on any page.
    pub fields: Vec<Field>,
    /// The part of the page that is wanted next: `board`, `lens`, `place`, `scanner` or `check`.
    pub opens: String,
    /// It is a depth camera.
    pub is_depth: bool,
    /// The scanners are chosen, and not a camera.
    pub is_scanner: bool,
    /// Its lens is known.
    pub has_lens: bool,
    /// And need not be found again.
    pub is_lens_good: bool,
    /// Its place on the chair is known, and nothing casts doubt on it.
    pub has_mount: bool,
    /// Null while it has no mount at all.
    pub mount_grade: Option<Grade>,
    /// The one under way.
    pub step: Option<WizardStep>,
    /// How many steps have been started, so that a page notices one that was over before it looked.
    pub attempts: u64,
    /// The last of them: `lens`, `tape`, `drive`, `depth` or `scanner`.
    pub attempt: String,
    /// Why the last step gave no answer.
    pub refusal: Option<String>,
    /// About the result.
    pub sentences: Vec<String>,
    /// The result.
    pub rows: Vec<Measurement>,
    /// On the result.
    pub verdict: Option<Verdict>,
    /// There is a result that the file does not hold.
    pub is_unsaved: bool,
    /// What has been written, line by line.
    pub saved: Vec<String>,
}

/// One of the wizard's fields or choices.
#[derive(Clone, Default, Serialize, Deserialize, TS)]
pub struct Field {
    /// On the page.
    pub id: String,
    /// As it was typed.
    pub text: String,
    /// What is wrong with it, or may be.
    pub objection: Option<String>,
    /// What a person would measure for it, if the camera is simulated.
    pub simulated: Option<String>,
}

/// How far a calibration can be trusted.
#[derive(Clone, Copy, PartialEq, Serialize, Deserialize, TS)]
#[serde(rename_all = "snake_case")]
pub enum Grade {
    /// It is good enough.
    Good,
    /// A step is still to be done.
    Unfinished,
    /// Nothing would have shown a wrong measure.
    Unchecked,
    /// Something suggests that it is wrong.
    Doubtful,
    /// A measure that it rests on has been changed.
    Stale,
}

/// Whether a calibration is good enough, or what to redo and why.
#[derive(Clone, Serialize, Deserialize, TS)]
pub struct Verdict {
    /// In a word.
    pub grade: Grade,
    /// In a sentence.
    pub headline: String,
    /// Whole sentences.
    pub reasons: Vec<String>,
    /// Where saving takes a second step, the page sends this back with it.
    pub fingerprint: Option<String>,
}

/// A step of the wizard that is under way.
#[derive(Clone, Default, Serialize, Deserialize, TS)]
pub struct WizardStep {
    /// From 0 to 1.
    pub done: f64,
    /// What to do now.
    pub advice: String,
    /// It has enough, and is working.
    pub is_solving: bool,
    /// Why the newest picture was of no use.
    pub trouble: Option<String>,
    /// The chair has to be driven.
    pub is_driven: bool,
}

/// One calibrated value, for reading.
#[derive(Clone, Default, Serialize, Deserialize, TS)]
pub struct Measurement {
    /// As in the camera file.
    pub name: String,
    /// With its unit.
    pub value: String,
    /// With its unit.
    pub uncertainty: String,
}

impl From<handrail_core::Velocity> for Velocity {
    fn from(velocity: handrail_core::Velocity) -> Self {
        Self { v: velocity.v, omega: velocity.omega }
    }
}

impl From<Thumbnail> for Image {
    fn from(Thumbnail { width, height, source }: Thumbnail) -> Self {
        Self { width, height, source }
    }
}

/// The text of `page/state.d.ts`.
pub fn typescript() -> String {
    struct Declarations(ts_rs::Config, BTreeMap<String, String>);
    impl ts_rs::TypeVisitor for Declarations {
        fn visit<T: TS + 'static + ?Sized>(&mut self) {
            if T::output_path().is_some() {
                let text =
                    format!("\n{}export {}\n", T::docs().unwrap_or_default(), T::decl(&self.0));
                self.1.insert(T::ident(&self.0), text);
                T::visit_dependencies(self);
            }
        }
    }
    let mut found = Declarations(ts_rs::Config::new().with_large_int("number"), BTreeMap::new());
    ts_rs::TypeVisitor::visit::<State>(&mut found);
    let text: String = found.1.into_values().collect();
    let lines = text.lines().map(|line| line.trim_end().to_owned() + "\n");
    "// Generated from src/state.rs by `make generated`.\n".to_owned() + &lines.collect::<String>()
}
