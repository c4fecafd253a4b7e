//! The course on the console's page.

use std::sync::Mutex;
use std::time::Instant;

use handrail_console::state::{Controls, CoursePhase, Driver, Label, Layers, SkillsCourse, State};
use handrail_console::{Arrivals, Refused, Sample, StateQuery, Subject, line};
use handrail_core::messages::Button;
use handrail_core::{Time, Transform};
use handrail_threads::lock;
use serde::Deserialize;
use serde_json::Value;

use crate::attempt::{Attempt, Phase};
use crate::drawing::{self, Drawing, Lines};
use crate::measures::BEST_SCORE;
use crate::room::{Place, Pose};
use crate::session::{Choice, Session};
use crate::sheet;

/// Around the room, in centimetres.
const BORDER: f64 = 10.0;

#[derive(Deserialize)]
#[serde(tag = "action", rename_all = "snake_case")]
enum Action {
    Stick(Sample),
    Fifth,
    Press {
        button: Button,
    },
    Choose {
        choice: Choice,
        revision: u64,
    },
    /// Asks for the score sheet.
    Sheet,
}

pub struct Page {
    pub session: Mutex<Session>,
    arrivals: Mutex<Arrivals>,
    opened: Instant,
    /// The client drives with a device that Handrail reads, and so not from the page.
    has_device: bool,
    /// Where the sheet is saved.
    sheet: String,
}

/// What there is to see for someone at `viewpoint`, who faces up the page.
fn layers(session: &Session, shapes: &Drawing, viewpoint: Pose) -> Layers {
    let Attempt { judge, measures, pose, .. } = &session.attempt;
    let room = session.attempt.room();
    let (chair, front) = drawing::chair(&session.course.graph.chair.footprint, *pose);
    let gate = judge.next_gate(&room.layout).map(drawing::gate).unwrap_or_default();
    let trail = vec![measures.path.iter().map(Pose::position).collect()];
    let touches = measures.touches.iter().flat_map(|touch| drawing::cross(touch.at)).collect();
    let layers: [(&str, &Lines); 10] = [
        ("wall", &shapes.walls),
        ("furniture", &shapes.furniture),
        ("surface", &shapes.surfaces),
        ("box", &shapes.goal),
        ("facing", &shapes.arrow),
        ("gate", &gate),
        ("trail", &trail),
        ("footprint", &chair),
        ("front", &front),
        ("touch", &touches),
    ];
    let seen = |places: &Vec<Place>| line(places.iter().map(|&place| viewpoint.inverse() * place));
    layers.into_iter().map(|(name, lines)| (name, lines.iter().map(seen).collect())).collect()
}

/// In centimetres, as [`line`] has it.
fn on_page(place: Place) -> [f64; 2] {
    [-100.0 * place.y(), -100.0 * place.x()]
}

fn advice(session: &Session) -> String {
    let (attempt, is_stopped) = (&session.attempt, session.attempt.is_stopped());
    let last = session.results.attempts.last().map(|record| &record.figures);
    match (attempt.phase, last) {
        (Phase::Ended(_), Some(figures)) => {
            format!("Score {} of {BEST_SCORE}: {}.", figures.score.unwrap_or(0), figures.words())
        }
        _ if is_stopped => "Paused. Press Release to go on.".into(),
        _ if session.hindrance.is_some() => "Paused. The warning above says why.".into(),
        _ if !session.has_rested => "Let go of the stick first.".into(),
        (Phase::Ready, _) => "Begin when you are ready. The clock starts when you move.".into(),
        _ => attempt.judge.advice(&attempt.room().layout).unwrap_or_default().into(),
    }
}

impl Page {
    pub fn new(session: Session, has_device: bool, sheet: String) -> Self {
        Self {
            session: session.into(),
            arrivals: Mutex::default(),
            opened: Instant::now(),
            has_device,
            sheet,
        }
    }

    /// The page's clock, which runs on from one attempt to the next.
    pub fn now(&self) -> Time {
        Time::from_seconds(self.opened.elapsed().as_secs_f64())
    }

    fn course(&self, session: &Session, shapes: &Drawing) -> SkillsCourse {
        let Session { attempt, results, .. } = session;
        let room = attempt.room();
        let corners = || shapes.walls.iter().flatten().copied().map(on_page);
        let least = |axis: usize| corners().map(|at| at[axis]).fold(f64::MAX, f64::min) - BORDER;
        let most = |axis: usize| corners().map(|at| at[axis]).fold(f64::MIN, f64::max) + BORDER;
        let label = |(text, place): (&str, Place)| {
            let [x, y] = on_page(place);
            Label { x, y, text: text.into() }
        };
        SkillsCourse {
            revision: session.revision,
            phase: match attempt.phase {
                _ if session.is_over => CoursePhase::Over,
                Phase::Ready => CoursePhase::Ready,
                Phase::Driving => CoursePhase::Driving,
                Phase::Ended(_) => CoursePhase::Ended,
            },
            number: session.place + 1,
            count: session.course.turns.len(),
            title: room.task.title().into(),
            instruction: room.task.instruction(),
            is_aided: attempt.turn.is_aided,
            advice: advice(session),
            seconds: attempt.measures.seconds,
            contacts: attempt.measures.touches.len(),
            has_switch_keys: session.course.has_switches && !self.has_device,
            view_box: [least(0), least(1), most(0) - least(0), most(1) - least(1)].map(f64::round),
            room: layers(session, shapes, Transform::identity()),
            labels: shapes.label.map(label).into_iter().collect(),
            scores: results.scores(),
            sheet: (!results.attempts.is_empty()).then(|| self.sheet.clone()),
        }
    }

    fn controls(&self, session: &Session, now: Time) -> Controls {
        let page = session.keys.holder.page(now);
        Controls {
            may_stop: true,
            may_release: true,
            may_drive: !self.has_device,
            driver: if page.is_some() { Driver::Page } else { Driver::Rider },
            driving_page: page.map(|(page, _)| page.into()),
            is_page_steering: page.is_some_and(|(_, is_held)| is_held),
            is_simulated: true,
            assist: session.attempt.assist,
            runs_as: session.attempt.assist,
            ..Controls::default()
        }
    }
}

impl Subject for Page {
    fn state(&self, _: &StateQuery, _: bool) -> State {
        let (mut session, now) = (lock(&self.session), self.now());
        session.watched = Some(now);
        let Session { attempt, watcher, course, .. } = &*session;
        let shapes = Drawing::of(attempt.room());
        let middle = Transform::new(course.size.middle.x(), course.size.middle.y(), 0.0);
        let unsaved = (session.save_failure.iter()).map(|cause| {
            format!("The results are not saved: {cause}. Press Finish, and download the sheet.")
        });
        State {
            name: "skills course".into(),
            now: now.seconds(),
            // The scanner's view and the predicted path would be an aid of their own.
            map: layers(&session, &shapes, attempt.pose * middle),
            assist: Some(attempt.assist),
            warnings: session.hindrance.iter().cloned().chain(unsaved).collect(),
            controls: Some(self.controls(&session, now)),
            course: Some(self.course(&session, &shapes)),
            ..watcher.snapshot.state(attempt.now)
        }
    }

    fn act(&self, action: Value, _: bool) -> Result<Value, Refused> {
        if lock(&self.arrivals).is_overtaken(&action) {
            return Ok(Value::Null);
        }
        let (mut session, now) = (lock(&self.session), self.now());
        match serde_json::from_value(action)? {
            Action::Stick(_) | Action::Fifth if self.has_device => {
                return Err("This course is driven with the client's own device.".into());
            }
            Action::Stick(sample) => session.keys.take(&sample, now)?,
            Action::Fifth => {
                let debounce = session.course.graph.profile.switches.debounce;
                session.keys.press_fifth(now, debounce);
            }
            Action::Press { button } => session.press(button)?,
            Action::Choose { choice, revision } => session.choose(choice, revision)?,
            Action::Sheet => return Ok(sheet::html(&session.course, &session.results).into()),
        }
        Ok(Value::Null)
    }
}
