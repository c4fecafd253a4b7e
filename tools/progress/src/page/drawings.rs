//! The worst moments and the floor plans, seen from above.

use handrail_assessment::IncidentKind;
use handrail_core::{ChairFrame, Point, Transform};
use handrail_reports::page::{Area, legend, path};
use handrail_reports::png;
use maud::{Markup, html};

use crate::evidence::{Evidence, SQUARE_METRES, WorstMoment};
use crate::findings::middle_of;
use crate::site::Site;

const CHAIR: &str = "#3467a8";
const TOUCH: &str = "#b3122e";
/// From little help to much, ever darker so that it prints in grey too. Each is for the shares below its own.
const SHADES: [(f64, &str, &str); 3] = [
    (0.1, "#cfe3f5", "Helped under 10% of the time"),
    (0.4, "#f2b950", "10 to 40%"),
    (f64::INFINITY, "#b5530f", "Over 40%"),
];

/// The chair faces up the page.
pub fn moment(WorstMoment { incident, chair, .. }: &WorstMoment) -> Markup {
    let up = |point: Point<ChairFrame>| [-point.y(), point.x()];
    let corners = |pose: Transform<ChairFrame, ChairFrame>| {
        chair.footprint.vertices().iter().map(move |corner| up(pose * *corner))
    };
    let [x, y] = up(Point::ORIGIN.toward(incident.would_touch_at.position(), 0.5));
    let half = chair.footprint.radius() + x.abs().max(y.abs()) + 0.4;
    let area =
        Area::around([[x - 1.3 * half, y - half], [x + 1.3 * half, y + half]].into_iter(), 0.0);
    let dots: String =
        incident.obstacles.iter().map(|it| path([up(*it)].into_iter()) + "h0").collect();
    let nose = chair.footprint.bounds().1.x();
    let drawing = html! {
        path.line d=(dots) stroke="#1c2430" stroke-width="5" {}
        path d={ (path(corners(Transform::identity()))) "Z" } fill=(CHAIR) opacity="0.35" {}
        path.line d=(path([[-0.12, nose - 0.25], [0.0, nose - 0.08], [0.12, nose - 0.25]].into_iter())) stroke=(CHAIR) stroke-width="2" {}
        @if incident.kind == IncidentKind::NearMiss {
            path.line d={ (path(corners(incident.would_touch_at))) "Z" } stroke=(TOUCH) stroke-width="2" stroke-dasharray="5 4" {}
        }
    };
    area.plan("The chair and the obstacles around it", &drawing)
}

/// `None` if the plan has no floor to draw.
pub fn site(number: usize, site: &Site, evidence: &Evidence) -> Option<Markup> {
    let plan = site.plan.as_ref().ok()?.cropped(10)?;
    let squares = || {
        let own = evidence.by_square.iter().filter(move |((its, _), _)| *its == number);
        own.map(|((_, square), help)| (middle_of(*square), help))
    };
    let area = Area::around(squares().map(|(middle, _)| [middle.x(), middle.y()]), 3.0);
    let [width, height] = plan.size().map(|cells| cells as f64 * plan.resolution);
    let (corner, degrees) =
        (plan.plan_from_grid.position(), -plan.plan_from_grid.heading().to_degrees());
    let picture = png::address(plan.image()).ok()?;
    let drawing = html! {
        image href=(picture) y=(-height) width=(width) height=(height) opacity="0.7" style="image-rendering:pixelated"
            transform={ "translate(" (corner.x()) " " (-corner.y()) ") rotate(" (degrees) ")" } {}
        @for (middle, help) in squares().filter(|(_, help)| help.guarded_seconds > 0.0) {
            @let shade = SHADES.iter().find(|(most, ..)| help.helped_seconds < most * help.guarded_seconds);
            rect x=(middle.x() - SQUARE_METRES / 2.0) y=(-middle.y() - SQUARE_METRES / 2.0) width=(SQUARE_METRES) height=(SQUARE_METRES)
                fill=[shade.map(|(_, colour, _)| colour)] opacity="0.85" {}
        }
        @for (middle, help) in squares().filter(|(_, help)| help.near_misses > 0) {
            circle cx=(middle.x()) cy=(-middle.y()) r={ (format!("{:.2}", (0.07 * f64::from(help.near_misses).sqrt()).clamp(0.1, 0.4))) }
                fill=(TOUCH) stroke="#fff" stroke-width="0.03" { title { (help.near_misses) } }
        }
        @for place in &site.places.places { (area.label([place.at.x(), place.at.y()], "middle", &place.name)) }
    };
    let key = SHADES.iter().map(|(_, colour, words)| (words.to_string(), *colour));
    Some(html! {
        figure.site {
            (area.plan(&format!("Where help was needed on {}", site.name), &drawing))
            figcaption.notes { (legend(key)) "A red dot marks near misses, and is larger where there were more. The plan is " (site.name) "." }
        }
    })
}
