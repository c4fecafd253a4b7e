//! The events in a replay's page. Each row links to its place on the route, its time on the chart and its picture.

use handrail_common::events::{Event, Events, HEADINGS, seconds};
use handrail_reports::page;
use maud::{Markup, html};

use super::views::{STYLES, Views};

/// Such as "3, at 4.2 s: intervention, obstacle ahead".
pub fn caption(number: usize, event: &Event) -> String {
    let cause = event.id.cause;
    format!("{number}, at {}: {}, {}", seconds(event.start), cause.kind(), cause.reason())
}

pub fn table(events: &Events, views: &Views, has_route: bool) -> Markup {
    html! {
        @if !events.has_commands {
            p { "No command was recorded or could be worked out, so interventions and warnings are not known." }
        } @else if events.total() == 0 {
            p { "None: every command was left as the rider gave it." }
        }
        @if !events.knows_contacts { p.notes { "Contacts are not known. Only a simulated chair's own recording tells of them." } }
        @if events.total() > 0 {
            table {
                tr { th { "Count" } th.text { "Kind" } th.text { "Reason" } }
                @for (cause, count) in events.tally() { tr { td { (count) } td.text { (cause.kind()) } td.text { (cause.reason()) } } }
            }
            p.notes {
                "The speeds are those of the greatest change. For a warning, the allowed speed was only advised. "
                @if has_route { "A number links to its place on the route. " }
                "A time links to its place on the chart."
            }
            table {
                tr { th { "No." } @for heading in HEADINGS { th.text[["Kind", "Reason"].contains(&heading)] { (heading) } } }
                @for (number, event) in events.numbered() {
                    @let [at, lasted, kind, reason, asked, allowed] = event.cells();
                    tr id={ "row" (number) } {
                        td { @if has_route { a href={ "#mark" (number) } { (number) } } @else { (number) } }
                        td { a href={ "#time" (number) } { (at) } }
                        td { (lasted) }
                        td.text { (kind) }
                        td.text.long { @if views.pictures.contains_key(&event.id) { a href={ "#view" (number) } { (reason) } } @else { (reason) } }
                        td { (asked) }
                        td { (allowed) }
                    }
                }
            }
        }
    }
}

pub fn pictures(events: &Events, views: &Views) -> Markup {
    html! {
        @if !views.pictures.is_empty() {
            h2 { "What the camera saw" }
            (page::legend(STYLES.iter().map(|(name, colour)| ((*name).into(), *colour))))
            p.notes {
                "At the moment of the greatest change. The paths are where the chair's front would go in 2 s. "
                "Obstacles are those in memory, whichever sensor saw them."
                @if views.frames.hides_people() { " The pictures are blurred, so that nobody can be recognised." }
                @if views.is_full() { " Later events have no picture: replay them with --start." }
            }
            div.gallery.views {
                @for (number, event) in events.numbered() {
                    @if let Some(picture) = views.pictures.get(&event.id) {
                        figure id={ "view" (number) } {
                            (picture)
                            figcaption {
                                a href={ "#row" (number) } { (caption(number, event)) }
                                @if let Some(change) = event.strongest { ". Shown at " (seconds(change.stamp)) "." }
                            }
                        }
                    }
                }
            }
        }
    }
}
