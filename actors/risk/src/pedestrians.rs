//! The risk from people who walk. The map has them where they are, and this has them where they will be.

use handrail_core::messages::{Future, People};
use handrail_core::{ChairFrame, Footprint, Transform};

/// For each pose of `future`, the greatest chance so far of touching someone who walks. The future starts at `start`
/// in the frame of `people`, and `age` seconds after their stamp.
pub(crate) fn chances(
    people: &People,
    footprint: &Footprint,
    (start, age): (Transform<ChairFrame, ChairFrame>, f64),
    (future, step): (&Future, f64),
) -> Vec<f64> {
    let at_each_pose = future.poses.iter().zip(1..).map(|(&pose, steps)| {
        let (chair_from_then, seconds) = ((start * pose).inverse(), age + step * f64::from(steps));
        let pedestrians = people.people.iter().filter(|person| person.is_walking());
        let misses = pedestrians.map(|person| {
            1.0 - person.chance_of_contact(
                footprint.clearance(chair_from_then * person.after(seconds)),
                seconds,
            )
        });
        1.0 - misses.product::<f64>()
    });
    at_each_pose
        .scan(0.0, |worst, chance| {
            *worst = chance.max(*worst);
            Some(*worst)
        })
        .collect()
}
