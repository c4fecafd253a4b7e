//! The thesis's simulated cases, on an ideal chair.

use std::f64::consts::FRAC_PI_2;

use handrail_core::camera::Mount;
use handrail_core::messages::Way;
use handrail_core::{ChairFrame, Point, Transform, Velocity};

use super::{Assistance, Features, Interval, PostLaw};

const STEP: f64 = 0.02;
const X_F: Interval = Interval { safe: [-0.3, 0.3], limits: [-0.9, 0.9] };
const THETA: Interval = Interval { safe: [-0.5, 0.5], limits: [-0.8, 0.8] };

fn mount(x: f64, y: f64, z: f64) -> Mount {
    Mount { x, y, z, ..Mount::default() }
}

/// The corridor in which a camera at `mount` measures these features.
fn way_for([x_f, theta]: [f64; 2], mount: &Mount) -> Way {
    let way = Way { heading: -x_f.atan(), left: 1.0, right: -1.0, confidence: 1.0 };
    let middle = way.aside(mount.foot()) + theta.tan() * mount.z * way.heading.cos();
    Way { left: middle + 1.0, right: middle - 1.0, ..way }
}

fn follow(start: Way, turn_rate: impl Fn(&Way) -> f64) -> Way {
    (0..3000)
        .fold(start, |way, _| way.after(Transform::arc(Velocity::new(0.2, turn_rate(&way)), STEP)))
}

#[test]
fn both_jacobians_match_finite_differences() {
    for velocity in [Velocity::new(1.0, 0.0), Velocity::new(0.0, 1.0)] {
        let nudge = Transform::arc(velocity, 1e-6);
        let camera = mount(0.5, -0.3, 0.7);
        let way = way_for([0.4, -0.6], &camera);
        let (before, after) =
            (Features::of(&way, &camera), Features::of(&way.after(nudge), &camera));
        assert!(
            ((after.values - before.values) / 1e-6
                - before.jacobian * nalgebra::Vector2::new(velocity.v, velocity.omega))
            .norm()
                < 1e-4
        );
        for (margin, post) in [
            (0.3, Point::new(1.5, 0.2)),
            (-0.3, Point::new(1.2, -0.9)),
            (0.4, Point::new(0.5, 0.1)),
        ] {
            let mut law = PostLaw::new(Point::new(0.4, -0.2), margin, 1.0);
            law.turn_rate(post, 0.1);
            let [error, a, b] = law.terms(post);
            let change = (law.terms(nudge.inverse() * post)[0] - error) / 1e-6;
            assert!(
                (change - (a * velocity.v - (1.0 + b) * velocity.omega)).abs() < 1e-4,
                "{post:?}"
            );
        }
    }
}

#[test]
fn corridor_case_one_converges_from_a_viewpoint_ahead_and_not_from_the_axle() {
    let camera = mount(0.0, 0.0, 0.5);
    let start = way_for([0.15, 0.55], &camera);
    let [x_f, theta] =
        follow(start, |way| Features::of(way, &mount(0.5, 0.0, 0.5)).follow(0.0, 0.2, 1.0))
            .features(&camera);
    assert!(x_f.abs() < 1e-3 && theta.abs() < 1e-3);
    let [x_f, theta] =
        follow(start, |way| Features::of(way, &camera).follow(0.0, 0.2, 1.0)).features(&camera);
    assert!(x_f.abs() < 1e-3 && theta > 0.4);
}

#[test]
fn corridor_case_two_converges_with_and_without_calibration_errors() {
    let camera = mount(0.5, 0.5, 0.5);
    for believed in [camera, mount(0.65, 0.35, 0.7)] {
        let end = follow(way_for([-1.0, -0.85], &camera), |way| {
            Features::new(way.features(&camera), &believed).follow(-0.3, 0.2, 1.0)
        });
        let [x_f, theta] = end.features(&camera);
        assert!(x_f.abs() < 1e-3 && (theta + 0.3).abs() < 1e-3, "{x_f} {theta}");
    }
}

/// Each step's true range to the post from the camera's side of the axle, the law's error, and whether it is circling,
/// until the chair has turned 135° to the right. The law steers the camera if `as_printed`, and otherwise the axle.
fn pass_post(camera: Mount, believed: Mount, as_printed: bool) -> Vec<(f64, f64, bool)> {
    let (mut post, mut turned, mut steps) = (Point::<ChairFrame>::new(1.5, -1.5), 0.0, Vec::new());
    let mut law =
        PostLaw::new(Point::new(if as_printed { believed.x } else { 0.0 }, believed.y), -0.2, 2.0);
    while turned < 1.5 * FRAC_PI_2 {
        // A wrong height scales every range.
        let seen = post - camera.foot();
        let placed = Point::<ChairFrame>::from_polar(
            seen.norm() * believed.z / camera.z,
            seen.y.atan2(seen.x) - camera.yaw + believed.yaw,
        );
        let placed = believed.foot() + (placed - Point::ORIGIN);
        let turn_rate = law.turn_rate(placed, 0.1);
        steps.push((
            post.distance_to(Point::new(0.0, camera.y)),
            law.terms(placed)[0],
            law.is_circling(),
        ));
        (post, turned) = (
            Transform::arc(Velocity::new(0.1, turn_rate), STEP).inverse() * post,
            turned - turn_rate * STEP,
        );
        assert!(steps.len() < 10_000, "it never went round");
    }
    steps
}

#[test]
fn doorway_cases_take_the_tangent_and_then_the_circle() {
    let (ideal, aside) = (mount(0.0, 0.0, 0.5), Mount { yaw: -0.8, ..mount(0.5, -0.5, 0.5) });
    let wrong = Mount { yaw: -0.6, ..mount(0.7, -0.7, 0.35) };
    for (camera, believed, tolerance) in
        [(ideal, ideal, 0.015), (aside, aside, 0.015), (aside, wrong, 0.1)]
    {
        let steps = pass_post(camera, believed, false);
        let (least, last) =
            (steps.iter().map(|step| step.0).fold(9.0, f64::min), steps[steps.len() - 1].0);
        assert!(least > 0.2 - tolerance && last < 0.2 + tolerance, "{least} {last}");
        let printed = pass_post(camera, believed, true);
        let switch = printed.iter().position(|step| step.2).unwrap();
        assert!(printed[switch / 2].1.abs() < tolerance);
    }
}

/// With the stick held straight: the least range to the post, the greatest and the last α, and the turn made.
fn assisted(mut post: Point<ChairFrame>) -> [f64; 4] {
    let (mut law, assistance) =
        (PostLaw::new(Point::ORIGIN, -0.2, 1.5), Assistance { ranges: [0.8, 0.1], keenness: 2.0 });
    let mut result = [f64::INFINITY, 0.0, 0.0, 0.0];
    for _ in 0..1500 {
        let (velocity, level) = law.assist(post, Velocity::new(0.2, 0.0), &assistance);
        post = Transform::arc(velocity, STEP).inverse() * post;
        result = [
            result[0].min(post.range()),
            level.max(result[1]),
            level,
            result[3] + velocity.omega * STEP,
        ];
    }
    result
}

#[test]
fn assisted_cases_miss_the_post_and_then_hand_back() {
    let [least, greatest, last, into_door] = assisted(Point::new(1.5f64.hypot(1.0), 0.0));
    assert!(least > 0.12 && greatest > 0.2 && last == 0.0, "{least} {greatest} {last} {into_door}");
    let beside = Transform::<ChairFrame, ChairFrame>::new(0.0, 0.0, 0.05) * Point::new(1.0, -0.2);
    let [least, greatest, last, turned] = assisted(beside);
    assert!(
        least > 0.16 && greatest > 0.02 && last == 0.0 && turned.abs() < 0.5 * into_door.abs(),
        "{least} {greatest} {last} {turned} {into_door}"
    );
}

#[test]
fn wall_avoidance_is_absent_when_safe_and_comes_in_without_a_jump() {
    let (camera, wish) = (mount(0.5, 0.0, 0.5), Velocity::new(0.4, 0.3));
    let at =
        |x_f: f64, theta: f64| Features::new([x_f, theta], &camera).avoid([X_F, THETA], wish, 0.3);
    assert_eq!((at(0.29, -0.49).velocity, at(0.29, -0.49).force), (wish, [0.0; 2]));
    let toward_left_wall: Vec<_> =
        (0..=1000).map(|step| at(f64::from(step) * 1e-3, f64::from(step) * -9e-4)).collect();
    assert!(toward_left_wall.array_windows().all(|[one, next]| {
        (one.velocity.v - next.velocity.v).hypot(one.velocity.omega - next.velocity.omega) < 0.01
    }));
    let last = toward_left_wall[1000];
    assert!(
        last.velocity.omega < 0.0
            && last.velocity.v < wish.v
            && last.force[0] < -0.8
            && last.force[1] < -0.8,
        "{last:?}"
    );
}

#[test]
fn wall_avoidance_holds_a_stick_that_leans_at_the_wall_inside_the_limits() {
    let camera = mount(0.5, 0.0, 0.5);
    let mut way = way_for([0.0; 2], &camera);
    for _ in 0..3000 {
        let velocity =
            Features::of(&way, &camera).avoid([X_F, THETA], Velocity::new(0.3, 0.15), 0.3).velocity;
        way = way.after(Transform::arc(velocity, STEP));
        let [x_f, theta] = way.features(&camera);
        assert!(x_f.abs() < 0.9 && theta.abs() < 0.8);
    }
}
