//! The replay's HTML page.

use anyhow::Result;
use handrail_core::Chair;
use handrail_core::messages::{Command, Odometry};
use maud::{Markup, html};

use super::event_list;
use super::floor::FloorImage;
use super::summary::Summary;
use super::verdict::Verdict;
use super::views::Views;
use super::withheld::Withheld;
use handrail_common::events::{Cause, Event, Events};
use handrail_recording::Settings;
use handrail_reports::page::{self, Area, Chart, Series};
use handrail_runtime::Graph;

/// Past this, every other moment is merged into its neighbour, so that a long log takes no more memory.
const MAX_MOMENTS: usize = 40_000;
/// The upper end of each band of risk, its name and its colour. Higher bands are also drawn thicker.
const RISK_BANDS: [(f64, &str, &str); 3] = [
    (0.3, "under 30%", "#2b7bba"),
    (0.7, "30 to 70%", "#f0a500"),
    (f64::INFINITY, "over 70%", "#b3122e"),
];

#[derive(Clone, Copy)]
struct Sample {
    t: f64,
    place: [f64; 2],
    risk: Option<f64>,
    asked: f64,
    given: f64,
}

pub struct Report {
    pub floor: FloorImage,
    pub views: Views,
    pub withheld: Withheld,
    moments: Vec<Sample>,
}

/// What was taken for what, and what was guessed.
fn sources(summary: &Summary) -> Markup {
    html! {
        @if !summary.topics.is_empty() {
            table {
                tr { th.text { "Taken as" } th.text { "From the input" } }
                @for (role, what) in summary.taken() { tr { td.text { (role) } td.text { (what) } } }
                @for guess in &summary.guesses { tr { td.text { "assumed" } td.text { (guess) } } }
            }
        }
    }
}

/// What `--verify` found, and each node that it did not check.
fn check(verdict: &Verdict) -> Markup {
    html! {
        div.alert[!verdict.is_whole()] {
            p { b { (verdict.headline()) } }
            @if let Some(difference) = &verdict.first_difference { p { "This page ends where " (difference) "." } }
        }
        h2 { "Nodes that were not checked" }
        (page::definitions(verdict.not_checked().map(|(node, cause)| (node, format!("Not checked: {cause}.")))))
        p { (verdict.checked_in_words()) }
        h2 { "The drive" }
    }
}

impl Report {
    pub fn new(graph: &Graph, settings: &Settings) -> Self {
        Self {
            floor: FloorImage::default(),
            views: Views::new(graph, settings.frames),
            withheld: Withheld::new(graph, settings),
            moments: Vec::new(),
        }
    }

    pub fn add(&mut self, odometry: &Odometry, command: &Command, risk: Option<f64>) {
        let (t, position) = (command.stamp.seconds(), odometry.pose.position());
        self.moments.push(Sample {
            t,
            place: [position.x(), position.y()],
            risk,
            asked: command.wish.v,
            given: command.velocity.v,
        });
        if self.moments.len() > MAX_MOMENTS {
            // Merging by time keeps the start of the log as fine as its end.
            let span = (2.0 * (t - self.moments[0].t) / MAX_MOMENTS as f64).max(1e-3);
            self.moments.dedup_by(|later, kept| {
                let merged = (later.t / span).floor() == (kept.t / span).floor();
                if merged && later.risk > kept.risk {
                    *kept = *later;
                }
                merged
            });
        }
    }

    pub fn render(mut self, summary: &Summary, chair: &Chair) -> Result<String> {
        self.views.finish();
        let (events, no_events) = (&summary.events, Events::default());
        let (rear_right, front_left) = chair.footprint.bounds();
        let size = front_left - rear_right;
        let size = format!("{:.2} × {:.2} m", size.x, size.y);
        let view = summary.fov.map_or("its whole view".into(), |fov| format!("a {fov}° view"));
        let is_shown =
            |note: &&String| summary.guesses.contains(note) || summary.unguarded == Some(note);
        let [has_route, has_commands] =
            [self.withheld.includes::<Odometry>(), self.withheld.includes::<Command>()]
                .map(|is| !is);
        let known = |is_known: bool, figure: String| if is_known { figure } else { "?".into() };
        let body = html! {
            @if let Some(warning) = summary.unguarded { p.alert role="alert" { b { (warning) } } }
            @if let Some(verdict) = &summary.verify { (check(verdict)) }
            (sources(summary))
            (self.withheld.notice())
            p {
                @if summary.verify.is_some() {
                    "What Handrail did on a chair of " (size) ", starting in " b { (summary.assist) } " mode. "
                    "What the checked nodes sent was worked out again, and the rest is as it was recorded."
                } @else {
                    "What Handrail would have done in " b { (summary.assist) } " mode, had a chair of " (size) " driven this route with " (view) ". "
                    "The recorded motion does not respond to the commands."
                }
            }
            (page::figures(&[
                (format!("{:.1} s", summary.duration), "of driving"),
                (known(has_route, format!("{:.1} m", summary.distance)), "driven"),
                (known(has_commands && events.has_commands, format!("{:.1}%", 100.0 * summary.changed)), "of commands changed"),
            ]))
            @if has_commands { p { a href="#events" { "Events" } ": " b { (events.counts()) } "." } }
            ul.notes { @for note in summary.notes.iter().filter(|note| !is_shown(note)) { li { (note) } } }
            @if has_route {
                h2 { "Route and risk" }
                (self.route(if has_commands { events } else { &no_events })?)
            }
            @if has_commands {
                h2 { "Risk and speed over time" }
                (self.timeline(events))
                h2 #events { "Events" }
                (event_list::table(events, &self.views, has_route))
                (event_list::pictures(events, &self.views))
            }
        };
        let what = if summary.verify.is_some() { "Check" } else { "Replay" };
        Ok(page::document(&format!("{what} of {}", summary.input), &body))
    }

    /// The first sample of `event`, or the last of all.
    fn sample_of(&self, event: &Event) -> Option<&Sample> {
        let at = self.moments.partition_point(|moment| moment.t < event.start.seconds());
        self.moments.get(at).or(self.moments.last())
    }

    fn route(&self, events: &Events) -> Result<Markup> {
        let places = self
            .floor
            .cells()
            .map(|(place, _)| place)
            .chain(self.moments.iter().map(|moment| moment.place));
        let area = Area::around(places, 0.5);
        let band_of = |moment: &Sample| {
            RISK_BANDS.iter().position(|(top, ..)| moment.risk.unwrap_or(0.0) < *top)
        };
        let stretches = |band: usize| {
            let steps = self.moments.windows(2).filter(|pair| band_of(&pair[1]) == Some(band));
            steps.map(|pair| page::path(pair.iter().map(|moment| moment.place))).collect::<String>()
        };
        let drawing = html! {
            image href=(self.floor.picture(&area)?) x=(area.left) y=(-area.top) width=(area.width()) height=(area.height()) preserveAspectRatio="none" {}
            @for (band, (_, _, colour)) in RISK_BANDS.iter().enumerate() {
                path.line d=(stretches(band)) stroke=(colour) stroke-width=(1.5 + band as f64) {}
            }
            (area.ends(self.moments.first().map(|it| it.place), self.moments.last().map(|it| it.place), "End"))
            @for (number, event) in events.numbered() {
                @if let Some(Sample { place: [x, y], .. }) = self.sample_of(event) {
                    a href={ "#row" (number) } aria-label=(event_list::caption(number, event)) {
                        circle.mark.contact[event.id.cause == Cause::Contact] id={ "mark" (number) } cx=(format!("{x:.2}")) cy=(format!("{:.2}", -y)) r=(format!("{:.3}", area.width().max(area.height()) / 200.0)) {
                            title { (event_list::caption(number, event)) }
                        }
                    }
                }
            }
        };
        Ok(html! {
            (area.plan("The route, coloured by risk", &drawing))
            (page::legend(RISK_BANDS.iter().map(|(_, name, colour)| (format!("risk {name}"), *colour))))
            p.notes {
                "Each ring is an event, and links to its row. A thick red ring is a contact. Grey is what the uncropped sensors hit, "
                "placed by the input's own poses: where those are raw odometry, walls bend and repeat."
            }
        })
    }

    fn timeline(&self, events: &Events) -> Markup {
        let [first, last] = [self.moments.first(), self.moments.last()]
            .map(|moment| moment.map_or(0.0, |moment| moment.t));
        let speeds = || self.moments.iter().map(|moment| moment.asked);
        let speed_range = speeds().fold(0.0, f64::min)..=speeds().fold(0.1, f64::max);
        let styles = [("risk", "#b3122e"), ("speed asked", "#9aa3ad"), ("speed given", "#14507d")];
        html! {
            (page::legend(styles.iter().map(|(name, colour)| ((*name).into(), *colour))))
            @for times in page::rows_of_time(first..=last) {
                @let series = |style: usize, value: fn(&Sample) -> Option<f64>| Series {
                    colour: styles[style].1,
                    points: self.moments.iter().filter(|moment| times.contains(&moment.t)).filter_map(|moment| Some([moment.t, value(moment)?])).collect(),
                };
                @let marks = events.numbered().filter_map(|(number, event)| Some((format!("time{number}"), self.sample_of(event)?.t)));
                div.row {
                    (Chart { label: "risk, %", times: times.clone(), values: 0.0..=100.0 }.draw(&[series(0, |moment| Some(100.0 * moment.risk?))]))
                    (Chart { label: "speed, m/s", times: times.clone(), values: speed_range.clone() }
                        .draw_marked(&[series(1, |moment| Some(moment.asked)), series(2, |moment| Some(moment.given))], marks.filter(|(_, t)| (times.start() - 1e-6..times.end() + 1e-6).contains(t))))
                }
            }
            p.notes { "Each tick above a chart of speed is the start of an event." }
        }
    }
}
