//! A chair that has crept up to a wall at a shallow angle can leave it, with no steering and no override.

use handrail_core::messages::Truth;
use rayon::prelude::*;

use crate::closed_loop::Scene;

#[test]
fn a_chair_that_has_crept_up_to_a_wall_keeps_its_distance_and_can_leave() {
    let turn_and_go = [(1.5, 0.0, -0.6), (2.5, 0.5, 0.0)].repeat(3);
    let back_and_turn = [[(2.5, -1.0, 0.0), (1.5, 0.0, -0.6)].repeat(2), turn_and_go.clone()];
    let ways_out = [turn_and_go, back_and_turn.concat(), vec![(14.0, 0.5, -0.3)]];
    let wedged = (0..18).into_par_iter().filter(|&seed| {
        let (way_out, slope) = (&ways_out[seed % 3], [0.015, 0.03, 0.12][seed / 3 % 3]);
        let script = [&[(12.0, 0.5, 0.0)], way_out.as_slice()].concat();
        let wall = |x: f64| (x, 0.4175 + slope * (2.7 - x));
        let mut scene = Scene::new(seed as u64, &script).wall(wall(1.2), wall(20.0));
        if seed >= 9 {
            (scene.chair.scanners[0].fov_degrees, scene.chair.scanners[0].range_min) =
                (240.0, 0.06);
        }
        let drive = scene.drive();
        let least = drive.0.iter().map(|(truth, _)| truth.clearance).fold(1.0, f64::min);
        let from_wall = |(truth, _): &(Truth, _)| {
            let place = truth.pose.position();
            wall(place.x()).1 - place.y()
        };
        let (crept, leaving) = (&drive.0[12 * 20], &drive.0[12 * 20..]);
        let gained = leaving.iter().map(from_wall).fold(0.0, f64::max) - from_wall(crept);
        assert!(least > 0.012 && gained > 0.05, "seed {seed}: {least} m clear, {gained} m gained");
        crept.0.clearance < 0.03
    });
    // The casters turn the others away as they set off.
    assert!(wedged.count() >= 9);
}
