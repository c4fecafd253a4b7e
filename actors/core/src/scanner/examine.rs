//! What `handrail doctor` says of one scan.

use crate::Chair;
use crate::messages::Scan;
use crate::node::Finding;

/// Indoors, a sound scanner has a return from more of its beams than this.
const USUAL_SHARE: f64 = 0.3;
/// A cover can leak, and sunlight can fake, this share.
const COVERED_SHARE: f64 = 0.02;
/// Returns this near the outline, in metres, block the chair.
const TOUCHING_METRES: f64 = 0.02;
/// Fewer may be dust.
const LEAST_TOUCHING: usize = 3;

/// Whether a scanner sees the room, judged by a scan that it has published.
pub(super) fn examine(scan: &Scan, chair: &Chair) -> Vec<Finding> {
    let others: Vec<_> = chair.own_body.removed_from(scan).returns().collect();
    let (aboard, around): (Vec<_>, Vec<_>) =
        others.into_iter().partition(|&point| chair.footprint.clearance(point) < TOUCHING_METRES);
    let share = around.len() as f64 / scan.ranges.len().max(1) as f64;
    let degrees = (scan.angle_increment * scan.ranges.len() as f64).abs().to_degrees().min(360.0);
    let sees = format!("it sees {degrees:.0}°, and {:.0}% of its beams return", 100.0 * share);
    let mut findings = vec![if scan.is_blind() {
        Finding::Fault("no beam of its scan is valid; uncover it".into())
    } else if share < COVERED_SHARE {
        Finding::Fault(
            "next to no beam returns from beyond the chair; uncover it, or move it near a wall"
                .into(),
        )
    } else if share < USUAL_SHARE {
        Finding::Warning(format!("{sees}, which is few for a room; check that nothing covers it"))
    } else {
        Finding::Good(sees)
    }];
    if aboard.len() >= LEAST_TOUCHING {
        let span = |axis: fn(crate::Point<crate::ChairFrame>) -> f64| {
            let along = || aboard.iter().map(|&point| axis(point));
            let (least, most) =
                (along().fold(f64::MAX, f64::min), along().fold(f64::MIN, f64::max));
            format!("{least:.2} to {most:.2} m")
        };
        findings.push(Finding::Warning(format!(
            "{} beams end within the chair's outline, at x {} and y {}; if that is the chair or its rider, add it to `own_body` in the chair file",
            aboard.len(),
            span(crate::Point::x),
            span(crate::Point::y)
        )));
    }
    findings
}
