//! The score sheet: one page to read and to print.

use handrail_core::{Footprint, Transform};
use handrail_reports::page::{self, Area};
use maud::{Markup, PreEscaped, html};

use crate::course::Course;
use crate::drawing::{self, Drawing, Lines};
use crate::measures::{FEW_CONTACTS, GENTLE_SPEED, Outcome, Record, TIME_LIMIT};
use crate::results::{CAUTION, Results, Totals};
use crate::room::{Place, Pose, Room, Width};

const INK: &str = "#1c2430";
const PATH: &str = "#0b5cad";
const GOAL: &str = "#0a7a3c";
const CONTACT: &str = "#b3122e";
const HEADINGS: [&str; 6] = ["Score", "Time, s", "Contacts", "Fastest, m/s", "Stick moves", "Help"];

fn condition(aided: bool) -> &'static str {
    if aided { "Aided" } else { "Unaided" }
}

/// The chair starts facing up the page, as it does on the screen.
fn upright(place: &Place) -> [f64; 2] {
    [-place.y(), place.x()]
}

fn shape(lines: &Lines, fill: &str, stroke: &str, width: f64) -> Markup {
    let data: String = lines.iter().map(|line| page::path(line.iter().map(upright))).collect();
    html! { path.line d=(data) style={ "fill:" (fill) } stroke=(stroke) stroke-width=(width) {} }
}

fn plan(room: &Room, footprint: &Footprint, record: &Record) -> Markup {
    let shapes = Drawing::of(room);
    let area = Area::around(shapes.walls.iter().flatten().map(upright), 0.05);
    // A margin below the room holds the scale bar.
    let corners =
        [[area.left + area.width(), area.top], [area.left, area.top - area.height() - 0.55]];
    let area = Area::around(corners.into_iter(), 0.0);
    let poses: Vec<Pose> =
        record.path.iter().map(|&[x, y, yaw]| Transform::new(x, y, yaw)).collect();
    let drawing = html! {
        (shape(&shapes.walls, "#dde2e8", "none", 0.0))
        (shape(&shapes.furniture, "#f1e4cd", "#a88a58", 0.7))
        (shape(&shapes.goal, "#0a7a3c20", GOAL, 1.0))
        (shape(&shapes.surfaces, "none", INK, 0.8))
        @for (pose, colour) in poses.first().zip(Some("#8494a7")).into_iter().chain(poses.last().zip(Some(INK))) {
            @let (outline, arrow) = drawing::chair(footprint, *pose);
            (shape(&[outline, arrow].concat(), "none", colour, 0.8))
        }
        (shape(&vec![poses.iter().map(Pose::position).collect()], "none", PATH, 1.8))
        (shape(&record.touches.iter().flat_map(|touch| drawing::cross(touch.at)).collect(), "none", CONTACT, 2.5))
    };
    let description =
        format!("{}, {}: the path driven", room.task.title(), condition(record.figures.aided));
    area.plan(&description, &drawing)
}

fn widths(widths: &[Width]) -> String {
    let words = |Width { of, metres, usual }: &Width| {
        let note = (metres > usual).then(|| format!(" (widened from {:.0} cm)", 100.0 * usual));
        format!("{of} {:.0} cm{}", 100.0 * metres, note.unwrap_or_default())
    };
    format!("Sizes: {}.", widths.iter().map(words).collect::<Vec<_>>().join(", "))
}

fn cells(record: Option<&Record>) -> Markup {
    let Some(Record { figures, .. }) = record else {
        return html! { td.first.none colspan=(HEADINGS.len()) { "not driven" } };
    };
    html! {
        td.first { b { @match figures.score { Some(score) => (score), None => "–" } } }
        td { @if figures.outcome == Outcome::Finished { (format!("{:.1}", figures.seconds)) } @else { (figures.outcome.words()) } }
        td { (figures.contacts) }
        td { @match figures.fastest_contact { Some(speed) => (format!("{speed:.2}")), None => "–" } }
        td { (figures.stick_movements) }
        td { (format!("{:.0}%", 100.0 * figures.helped_share)) @if figures.overrides > 0 { "*" } }
    }
}

fn table(results: &Results) -> Markup {
    html! {
        table {
            thead {
                tr { td {} @for aided in [false, true] { th.first scope="colgroup" colspan=(HEADINGS.len()) { (condition(aided)) } } }
                tr {
                    th.text scope="col" { "Task" }
                    @for (index, heading) in HEADINGS.iter().enumerate().cycle().take(2 * HEADINGS.len()) {
                        th.first[index == 0] scope="col" { (heading) }
                    }
                }
            }
            tbody { @for entry in &results.tasks { tr {
                th.text scope="row" { (entry.task.title()) }
                @if let Some(cause) = &entry.impossible {
                    td.first.none.text colspan=(2 * HEADINGS.len()) { "Not possible: " (cause) "." }
                } @else {
                    @for aided in [false, true] { (cells(results.counted(entry.task, aided).map(|(_, record)| record))) }
                }
            } } }
        }
    }
}

fn particulars(results: &Results) -> Markup {
    let Results { sitting, chair, profile, .. } = results;
    let (back_right, front_left) = chair.footprint.bounds();
    let [length, width] = [front_left.x() - back_right.x(), front_left.y() - back_right.y()];
    let speed = chair.max_speed.min(profile.top_speed.unwrap_or(f64::INFINITY));
    let name = chair.name.as_deref().unwrap_or("unnamed");
    let when = |started: &String| started.chars().take(16).collect::<String>().replace('T', " ");
    let aid = match results.assist {
        mode if mode.steers() => "Handrail slowed, stopped and steered the chair",
        mode if mode.guards() => "Handrail slowed and stopped the chair",
        _ => "Handrail only warned",
    };
    let terms = [
        ("Client", sitting.rider.clone()),
        ("Started", sitting.started.as_ref().map(when)),
        ("Driven with", Some(sitting.input.clone())),
        (
            "Chair",
            Some(format!(
                "{name}, {:.0} cm long and {:.0} cm wide, at up to {speed} m/s",
                100.0 * length,
                100.0 * width
            )),
        ),
        ("Profile", profile.name.clone()),
        (
            "Aided means",
            Some(format!(
                "{aid} ({} mode), by a simulated scanner that sees {:.0}°. What it has not seen can still be hit.",
                results.assist, results.fov
            )),
        ),
    ];
    page::definitions(terms.into_iter().filter_map(|(term, meaning)| Some((term, meaning?))))
}

fn totals(results: &Results) -> Markup {
    let Totals { tasks, best_score, unaided, aided } = &results.totals;
    html! {
        @if *tasks == 0 { p { "No task has a score both ways, so there are no totals." } } @else {
            (page::figures(&[
                (format!("{} of {best_score}", unaided.score), "unaided score"),
                (format!("{} of {best_score}", aided.score), "aided score"),
                (format!("{} and {}", unaided.finished, aided.finished), "tasks finished, unaided and aided"),
                (format!("{} and {}", unaided.contacts, aided.contacts), "contacts, unaided and aided"),
            ]))
            p.notes { "These totals are of the tasks that have a score both ways: " (tasks) " of " (results.tasks.len()) "." }
        }
    }
}

fn rules(results: &Results) -> Markup {
    let score = format!(
        "3: finished with no contact. 2: finished with at most {FEW_CONTACTS} contacts, each slower than {GENTLE_SPEED} m/s. \
        1: finished with more or faster contacts. 0: given up, or not finished in {:.0} minutes. An interrupted attempt has no score.",
        TIME_LIMIT / 60.0
    );
    let was_overridden = results.attempts.iter().any(|record| record.figures.overrides > 0);
    let terms = [
        ("Score", score.as_str()),
        (
            "Time",
            "From the first movement of the stick until the chair rested in the goal, less any pause. It does not change the score.",
        ),
        (
            "Fastest",
            "The speed of the fastest contact, at the point of the chair that touched. A slow walk is 1 m/s.",
        ),
        ("Stick moves", "Deliberate movements of the stick. Tremor is not counted."),
        (
            "Help",
            "The share of the driving time in which Handrail slowed or steered the chair, other than very slightly. The profile's dead zone, gains and top speed apply both ways, and are not counted as help.",
        ),
    ];
    page::definitions(
        terms
            .into_iter()
            .chain(was_overridden.then_some(("*", "The override was used in that attempt."))),
    )
}

fn paths(course: &Course, results: &Results) -> Markup {
    let key = [("The path of the drive wheels", PATH), ("The goal", GOAL), ("A contact", CONTACT)];
    html! {
        h2.paths { "The paths" }
        (page::legend(key.into_iter().map(|(name, colour)| (name.into(), colour))))
        p.notes { "The chair is grey where it started, and black where it ended. The numbers give the order of the attempts. A second go at a task is usually the easier, so aided and unaided take turns at coming first." }
        div.pairs { @for room in &course.rooms {
            @let pair = [false, true].map(|aided| results.counted(room.task, aided));
            @if pair.iter().any(Option::is_some) { div.pair {
                h3 { (room.task.title()) }
                @for (order, record) in pair.into_iter().flatten() { figure {
                    (plan(room, &results.chair.footprint, record))
                    figcaption { b { (order) ". " (condition(record.figures.aided)) } ": " (record.figures.words()) }
                } }
                p.notes { (widths(&room.layout.widths)) }
            } }
        } }
    }
}

pub fn html(course: &Course, results: &Results) -> String {
    let replaced: Vec<_> = results.in_order().filter(|(_, counts, _)| !counts).collect();
    let is_widened = |widths: &[Width]| widths.iter().any(|width| width.metres > width.usual);
    let widened = results.tasks.iter().filter(|entry| is_widened(&entry.widths));
    let widened: Vec<_> = widened.map(|entry| entry.task.title().to_lowercase()).collect();
    let body = html! {
        style { (PreEscaped(include_str!("sheet.css"))) }
        p.alert { (CAUTION) }
        (particulars(results))
        (totals(results))
        div.scores { (table(results)) }
        @if !widened.is_empty() {
            p { b { "Some rooms were widened" } ", because the usual sizes leave this chair too little room: " (widened.join(", ")) ". The sizes are under the paths." }
        }
        (rules(results))
        @if !replaced.is_empty() {
            h2 { "Other attempts" }
            p.notes { "Where a task was repeated, the table has the last attempt with a score. These are the others." }
            ul { @for (order, _, figures) in replaced {
                li { "Attempt " (order) ". " (figures.task.title()) ", " (condition(figures.aided).to_lowercase()) ": " (figures.words()) "." }
            } }
        }
        div.signed.notes { "Therapist's notes" }
        (paths(course, results))
    };
    page::document("Skills course: score sheet", &body)
}
