//! Going to a place, in closed loop.

use std::path::Path;

use handrail_core::files::FileError;
use handrail_core::messages::{
    Button, Command, Course, Goal, PoseHint, Progress, Reason, Stick, Target, Truth,
};
use handrail_core::node::{Node, Setup};
use handrail_core::plan::{Cell, FloorPlan};
use handrail_core::{Point, Time, Transform};
use handrail_navigation::{NavigatorConfig, NavigatorNode};
use handrail_runtime::{Graph, Stepped};
use serde_json::Value;

use crate::support::{Folder, edited};

pub const FLAT: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/docs/examples/flat");

/// A copy of the example, with its graph changed.
pub fn flat(edits: &[(&str, &str)]) -> Folder {
    let folder = Folder::with(&[]);
    for file in Path::new(FLAT).read_dir().unwrap().map(Result::unwrap) {
        std::fs::copy(file.path(), folder.path("").join(file.file_name())).unwrap();
    }
    let graph = edits
        .iter()
        .fold(folder.read("dataflow.yaml"), |graph, (from, to)| edited(&graph, from, to));
    std::fs::write(folder.path("dataflow.yaml"), graph).unwrap();
    folder
}

/// The example's chair, with the test for a rider and for a console.
struct Ride {
    stepped: Stepped,
    topics: [usize; 4],
    ticks: u32,
}

impl Ride {
    fn to(target: Target) -> Self {
        Self::in_flat(target, &[], |_| {})
    }

    fn in_flat(target: Target, edits: &[(&str, &str)], furnish: impl Fn(&Folder)) -> Self {
        Self::on_graph(target, edits, furnish, |_| {})
    }

    fn on_graph(
        target: Target,
        edits: &[(&str, &str)],
        furnish: impl Fn(&Folder),
        alter: impl Fn(&mut Graph),
    ) -> Self {
        // A silent device holds the stick's place.
        let folder = flat(&[
            ("{source: rider/joystick,", "{source: hand/joystick,"),
            (
                "  - id: camera\n",
                "  - {id: hand, kind: simulated_rider, inputs: {tick: timer/secs/3600}}\n  - id: camera\n",
            ),
            ("[rider/buttons,", "[rider/buttons, hand/buttons,"),
        ]);
        let edited = edits
            .iter()
            .fold(folder.read("dataflow.yaml"), |graph, (from, to)| edited(&graph, from, to));
        std::fs::write(folder.path("dataflow.yaml"), edited).unwrap();
        furnish(&folder);
        let mut graph = Graph::load(&folder.path("dataflow.yaml"), &handrail::registry())
            .unwrap()
            .without_topics(&["camera/frame".into()]);
        alter(&mut graph);
        let topics =
            ["hand/joystick", "console/goal", "console/buttons", "console/hint"].map(|name| {
                graph.wiring().topics.iter().position(|topic| topic.name() == name).unwrap()
            });
        let mut ride = Self { stepped: Stepped::new(&graph).unwrap(), topics, ticks: 0 };
        ride.hold(0.0, 1.0);
        ride.choose(target);
        ride.hold(0.0, 0.5);
        ride
    }

    fn now(&self) -> Time {
        Time::from_seconds(f64::from(self.ticks) / 20.0)
    }

    fn choose(&mut self, target: Target) {
        let goal: handrail_core::node::Packet =
            std::sync::Arc::new(Goal { stamp: self.now(), target });
        self.stepped.publish(self.now(), self.topics[1], &goal).unwrap();
    }

    fn press(&mut self, button: Button) {
        let button: handrail_core::node::Packet = std::sync::Arc::new(button);
        self.stepped.publish(self.now(), self.topics[2], &button).unwrap();
    }

    /// The last command. None on the way may go faster than the stick, or against it.
    fn hold(&mut self, forward: f64, seconds: f64) -> Command {
        for _ in 0..(20.0 * seconds) as u32 {
            self.ticks += 1;
            self.stepped.run_until(self.now()).unwrap();
            let stick: handrail_core::node::Packet =
                std::sync::Arc::new(Stick { stamp: self.now(), forward, turn: 0.0 });
            self.stepped.publish(self.now(), self.topics[0], &stick).unwrap();
            let Command { wish, velocity, .. } = *self.stepped.latest().unwrap();
            assert!(
                velocity.v.abs() <= wish.v.abs()
                    && velocity.v * wish.v >= 0.0
                    && (forward != 0.0 || velocity.is_zero())
            );
        }
        *self.stepped.latest().unwrap()
    }

    fn progress(&self) -> Progress {
        self.stepped.latest::<Course>().unwrap().progress
    }

    fn truth(&self) -> Truth {
        *self.stepped.latest().unwrap()
    }
}

#[test]
fn the_chair_goes_only_while_the_stick_is_held_and_stays_at_its_goal() {
    let mut ride = Ride::to(Target::Named("Kitchen".into()));
    assert_eq!(ride.hold(0.6, 6.0).reason, Some(Reason::GoingToGoal));
    ride.hold(0.0, 3.0);
    assert!(ride.truth().velocity.is_zero() && ride.progress() == Progress::Driving);
    let last = ride.hold(0.6, 60.0);
    assert_eq!(
        (last.reason, last.velocity.is_zero(), ride.progress()),
        (Some(Reason::Arrived), true, Progress::Arrived)
    );
    let Truth { pose, seen_contacts, unseen_contacts, .. } = ride.truth();
    assert!(
        pose.position().distance_to(Point::new(7.5, 7.35)) < 0.25
            && (pose.heading() - 1.57).abs() < 0.15,
        "{pose:?}"
    );
    assert_eq!(seen_contacts + unseen_contacts, 0);
    ride.hold(0.0, 1.0);
    assert_eq!(ride.hold(-0.3, 0.3).reason, None);
}

#[test]
fn a_held_stick_never_changes_its_meaning() {
    let mut ride = Ride::to(Target::Named("bedroom".into()));
    for target in [Target::Named("sofa".into()), Target::Nowhere] {
        assert!(!ride.hold(0.5, 2.0).velocity.is_zero());
        ride.choose(target);
        let last = ride.hold(0.5, 1.0);
        assert_eq!((last.velocity.is_zero(), last.reason), (true, Some(Reason::StickNotCentred)));
        ride.hold(0.0, 1.0);
    }
}

#[test]
fn a_goal_outside_the_flat_or_with_no_such_name_is_said_to_be_unreachable() {
    let outside = point(12.0, 0.0, None);
    for (target, progress) in
        [(outside, Progress::GoalUnmapped), (Target::Named("attic".into()), Progress::NoSuchPlace)]
    {
        assert_eq!(Ride::to(target).progress(), progress);
    }
}

#[test]
fn an_override_does_not_turn_go_on_into_straight_on_nor_back() {
    let mut ride = Ride::to(Target::Named("kitchen".into()));
    for button in [Button::Override, Button::EndOverride] {
        assert!(!ride.hold(0.6, 1.5).velocity.is_zero());
        ride.press(button);
        assert!(ride.hold(0.6, 1.0).velocity.is_zero());
        ride.hold(0.0, 0.5);
    }
}

#[test]
fn a_rider_ends_a_journey_by_backing_away_or_stopping_and_not_by_resting_a_hand() {
    let mut ride = Ride::to(Target::Named("kitchen".into()));
    ride.hold(0.01, 5.0);
    ride.hold(0.6, 4.0);
    assert_eq!(ride.progress(), Progress::Driving);
    ride.hold(-0.3, 3.5);
    assert_eq!(ride.progress(), Progress::Idle);
    ride.choose(Target::Named("kitchen".into()));
    ride.hold(0.0, 0.5);
    ride.press(Button::Stop);
    ride.hold(0.0, 0.5);
    assert_eq!(ride.progress(), Progress::Idle);
}

#[test]
fn a_localiser_with_no_plan_cannot_guide_a_journey_on_one() {
    let edits = [("      plan: &plan plan.yaml\n", ""), ("*plan", "plan.yaml")];
    assert_eq!(
        Ride::in_flat(Target::Named("kitchen".into()), &edits, |_| {}).progress(),
        Progress::Lost
    );
}

/// The plan, with everything in the living room from 4 to 5 m along it changed to `cell`.
pub fn banded(folder: &Folder, name: &str, cell: Cell) {
    let plan = FloorPlan::load(&folder.path("plan.yaml")).unwrap();
    let painted =
        FloorPlan::new(plan.size(), plan.resolution, plan.plan_from_grid, |column, row| {
            let (place, known) =
                (plan.place(column as f64, row as f64), plan.cell(column as isize, row as isize));
            if (2.0..3.0).contains(&place.x()) && place.y() < 1.4 && known == Cell::Free {
                cell
            } else {
                known
            }
        });
    painted.image().save(folder.path(&format!("{name}.png"))).unwrap();
    std::fs::write(folder.path(&format!("{name}.yaml")), painted.yaml(&format!("{name}.png")))
        .unwrap();
}

#[test]
fn a_keep_out_area_closes_a_journey_and_stops_a_rider_who_steers() {
    let edits = [
        ("places: places.yaml", "places: places.yaml, keep_out: stairs.yaml"),
        ("patches: painted/patches", "patches: [painted/patches, navigator/patches]"),
    ];
    let mut ride = Ride::in_flat(Target::Named("kitchen".into()), &edits, |folder| {
        banded(folder, "stairs", Cell::Occupied)
    });
    assert_eq!(ride.progress(), Progress::Unreachable);
    assert_eq!(ride.hold(1.0, 8.0).reason, Some(Reason::UnsafeFloor));
    assert!((3.1..3.4).contains(&ride.truth().pose.position().x()), "{:?}", ride.truth());
}

#[test]
fn a_journey_keeps_the_chairs_nose_off_unmapped_floor() {
    let brink = point(1.95, 0.0, Some(0.0));
    let mut ride = Ride::in_flat(brink, &[], |folder| banded(folder, "plan", Cell::Unknown));
    ride.hold(0.6, 25.0);
    let nose = ride.truth().pose * Point::new(0.62, 0.0);
    assert!((3.3..4.25).contains(&nose.x()), "{nose:?}, {:?}", ride.progress());
}

fn point(x: f64, y: f64, heading: Option<f64>) -> Target {
    Target::OnPlan { name: String::new(), position: Point::new(x, y), heading }
}

/// Puts a plan of this many metres in place of the flat and of its plan. The chair starts 2 m from its left and its
/// bottom. `cell` is asked for each place within its outer walls.
fn in_a_hall(target: Target, metres: [f64; 2], cell: impl Fn(f64, f64) -> Cell) -> Ride {
    let size = metres.map(|side| (side / 0.05) as usize);
    let plan = FloorPlan::new(size, 0.05, Transform::new(-2.0, -2.0, 0.0), |column, row| {
        let is_inside = (1..size[0] - 1).contains(&column) && (1..size[1] - 1).contains(&row);
        let [x, y] = [column, row].map(|cells| 0.05 * cells as f64 - 2.0);
        if is_inside { cell(x, y) } else { Cell::Occupied }
    });
    let edits = [("{x: 2.0, y: 2.3}", "{x: 0, y: 0}"), (", places: places.yaml", "")];
    Ride::in_flat(target, &edits, |folder| {
        plan.image().save(folder.path("plan.png")).unwrap();
        for name in ["plan.yaml", "world.yaml"] {
            std::fs::write(folder.path(name), plan.yaml("plan.png")).unwrap();
        }
    })
}

#[test]
fn a_refusal_tells_unmapped_floor_from_a_wall() {
    for (band, goal, refusal) in [
        (Cell::Unknown, 2.3, Progress::GoalUnmapped),
        (Cell::Unknown, 5.0, Progress::WayUnmapped),
        (Cell::Occupied, 5.0, Progress::Unreachable),
    ] {
        let cell = |x, _| if (2.0..3.0).contains(&x) { band } else { Cell::Free };
        assert_eq!(in_a_hall(point(goal, 0.0, None), [9.0, 4.0], cell).progress(), refusal);
    }
}

#[test]
fn a_long_route_is_planned_a_part_at_a_time_while_the_chair_stands_and_says_so() {
    let mut ride = in_a_hall(point(105.0, 105.0, None), [110.0; 2], |_, _| Cell::Free);
    let held = ride.hold(0.6, 0.1);
    assert_eq!(
        (ride.progress(), held.reason, held.velocity.is_zero()),
        (Progress::Planning, Some(Reason::Planning), true)
    );
    let held = ride.hold(0.6, 3.0);
    assert_eq!((held.reason, held.velocity.is_zero()), (Some(Reason::GoingToGoal), false));
}

#[test]
fn a_journey_to_where_the_chair_does_not_fit_ends_near_it() {
    for (x, y, heading) in [(3.8, 0.0, Some(0.0)), (3.75, 1.75, None), (2.5, 1.85, Some(-1.57))] {
        let mut ride = in_a_hall(point(x, y, heading), [6.0, 4.0], |_, _| Cell::Free);
        for _ in 0..60 {
            ride.hold(if ride.progress() == Progress::BackingUp { -0.6 } else { 0.6 }, 0.5);
            ride.hold(0.0, 0.05);
            if ride.progress().is_over() {
                break;
            }
        }
        let Truth { pose, seen_contacts, unseen_contacts, .. } = ride.truth();
        assert_eq!((ride.progress(), seen_contacts + unseen_contacts), (Progress::ArrivedNear, 0));
        assert!(pose.position().distance_to(Point::new(x, y)) < 1.0, "{pose:?}");
    }
}

/// A navigator that sends nothing from the fifth second to the seventh.
struct Busy(NavigatorNode);

impl Node for Busy {
    const KIND: &'static str = NavigatorNode::KIND;
    type Config = NavigatorConfig;
    type Input = <NavigatorNode as Node>::Input;
    type Output = <NavigatorNode as Node>::Output;

    fn new(config: NavigatorConfig, setup: &Setup) -> Result<Self, FileError> {
        NavigatorNode::new(config, setup).map(Self)
    }

    fn handle(&mut self, now: Time, input: Self::Input, outputs: &mut Vec<Self::Output>) {
        self.0.handle(now, input, outputs);
        outputs.retain(|_| !(5.0..7.0).contains(&now.seconds()));
    }
}

#[test]
fn the_chair_waits_for_a_busy_navigator_and_then_goes_on_under_the_same_hand() {
    let slow_down = |graph: &mut Graph| {
        let config = graph.config_of::<NavigatorNode>().unwrap();
        graph.build_with(move |setup| Busy::new(config.clone(), setup));
    };
    let mut ride = Ride::on_graph(Target::Named("kitchen".into()), &[], |_| {}, slow_down);
    for (seconds, reason) in
        [(3.0, Reason::GoingToGoal), (1.5, Reason::Planning), (2.0, Reason::GoingToGoal)]
    {
        let held = ride.hold(0.6, seconds);
        assert_eq!(
            (held.reason, held.velocity.is_zero()),
            (Some(reason), reason == Reason::Planning)
        );
    }
}

#[test]
fn a_recorded_journey_verifies_and_replays() {
    let folder = flat(&[("script: [{seconds: 86400}]", "goal: {place: kitchen}")]);
    folder.json(&[
        "run",
        "dataflow.yaml",
        "--for",
        "8",
        "--record",
        "run.mcap",
        "--console",
        "off",
    ]);
    let verdict = &folder.json(&["replay", "run.mcap", "--verify"])["verify"];
    assert!(
        verdict["checked"].as_u64() > Some(200) && verdict["unchecked"] == serde_json::json!({}),
        "{verdict}"
    );
    assert!(folder.json(&["replay", "run.mcap"]).to_string().contains("driving to the goal"));
}

#[test]
fn a_chair_that_is_told_it_is_elsewhere_stands_until_the_stick_is_centred() {
    let mut ride = Ride::to(Target::Named("kitchen".into()));
    assert!(!ride.hold(0.6, 2.0).velocity.is_zero());
    let hint: handrail_core::node::Packet =
        std::sync::Arc::new(PoseHint { position: Point::new(5.0, -0.5), heading: Some(1.5) });
    ride.stepped.publish(ride.now(), ride.topics[3], &hint).unwrap();
    assert!(ride.hold(0.6, 0.3).velocity.is_zero() && ride.hold(0.6, 3.0).velocity.is_zero());
}

fn endings(result: &Value) -> Vec<&str> {
    result["details"]
        .as_array()
        .unwrap()
        .iter()
        .map(|run| run["ending"].as_str().unwrap())
        .collect()
}

/// With a 58° sensor, a journey now and then gives up. Seeds 3 and 6 are the hard ones.
#[test]
fn the_built_in_journeys_make_no_contact_and_nearly_all_arrive() {
    let arguments = ["trial", "go-to", "--scenario", "flat,", "--seeds", "4", "--first-seed", "3"];
    let result = Folder::with(&[]).json(&arguments);
    let endings = endings(&result);
    let is_safe = |ending: &&str| ["arrived", "gave_up", "out_of_time"].contains(ending);
    assert!(endings.len() == 24 && endings.iter().all(is_safe), "{endings:?}");
    assert!(result["arrived"].as_u64() >= Some(22), "{endings:?}");
}

/// Each chair, with the 58° sensor.
#[test]
fn a_chair_with_a_narrow_view_takes_a_tight_side_door_without_backing_up() {
    let walls = "{from: [0, 3.8], to: [7, 3.8]}, {from: [0, 5.4], to: [2, 5.4]}, {from: [2.813, 5.4], to: [7, 5.4]}, \
        {from: [0, 3.8], to: [0, 8]}, {from: [0, 8], to: [7, 8]}, {from: [7, 8], to: [7, 3.8]}";
    let scenario = format!(
        "scenarios:\n- {{name: hall, riders: [steady], chairs: [mid_wheel, front_wheel, rear_wheel], pace: 0.7, \
         sensors: [{{fov_degrees: 58, range_min: 0.45, range_max: 4.0}}], start: {{x: 6, y: 4.6, yaw: 3.14}}, \
         journey: {{to: [2.4, 6.8]}}, world: {{walls: [{walls}]}}}}\n"
    );
    let result =
        Folder::with(&[("hall.yaml", &scenario)]).json(&["trial", "hall.yaml", "--seeds", "6"]);
    assert_eq!(endings(&result), ["arrived"; 6]);
    for run in result["details"].as_array().unwrap() {
        assert!(run["backed_up"] == false && run["time"].as_f64() < Some(32.0), "{run}");
    }
}

#[test]
fn a_door_that_is_too_narrow_or_shut_ends_the_journey_in_safety() {
    let scenario = |name: &str, half: f64, unmapped: &str| {
        format!(
            "- {{name: {name}, riders: [steady], journey: {{to: [5, 0], unmapped: {{walls: [{unmapped}]}}}}, world: {{walls: [{}, {}]}}}}\n",
            "{from: [-1, -2], to: [6, -2]}, {from: [6, -2], to: [6, 2]}, {from: [6, 2], to: [-1, 2]}, {from: [-1, 2], to: [-1, -2]}",
            format_args!("{{from: [3, {half}], to: [3, 2]}}, {{from: [3, -{half}], to: [3, -2]}}")
        )
    };
    let scenarios = [
        scenario("open", 0.45, ""),
        scenario("narrow", 0.32, ""),
        scenario("shut", 0.45, "{from: [3, -0.45], to: [3, 0.45]}"),
    ];
    let folder = Folder::with(&[("doors.yaml", &format!("scenarios:\n{}", scenarios.concat()))]);
    assert_eq!(
        endings(&folder.json(&["trial", "doors.yaml", "--seeds", "1"])),
        ["arrived", "gave_up", "gave_up"]
    );
    assert!(
        folder
            .refusal(&["trial", "doors.yaml", "--assist", "guard"])
            .contains("a mode that steers")
    );
}

#[test]
fn painted_patches_are_driven_round_and_unpainted_ones_are_not() {
    let suite = include_str!("../tools/trials/painted.yaml");
    let folder = Folder::with(&[(
        "unpainted.yaml",
        &edited(suite, "{unsafe: true, through: [[3.2, 0.22", "{through: [[3.2, 0.22"),
    )]);
    let result = folder.json(&["trial", "painted", "--seeds", "1"]);
    assert!(
        endings(&result) == ["arrived"; 4] && result["to_goal"].as_f64() < Some(0.15),
        "{result}"
    );
    assert_eq!(
        endings(&folder.json(&[
            "trial",
            "unpainted.yaml",
            "--scenario",
            "single, in line",
            "--seeds",
            "1"
        ])),
        ["contact"]
    );
}

#[test]
fn consensus_is_smoother_in_the_hallway_and_safer_at_its_entrance_than_the_baselines() {
    let result = Folder::with(&[]).json(&[
        "trial",
        "gradient-sampling",
        "--scenario",
        "hallway",
        "--seeds",
        "2",
    ]);
    let figures = |scene: &str, key: &str| -> Vec<f64> {
        let rows = result["rows"]
            .as_array()
            .unwrap()
            .iter()
            .filter(|row| row["scene"] == scene && row["step"] == 0.05);
        rows.map(|row| row[key].as_f64().unwrap()).collect()
    };
    for figures in
        [figures("narrow hallway", "change"), figures("hallway entrance", "in_collision")]
    {
        assert!(2.0 * figures[0] < figures[1].min(figures[2]), "{figures:?}");
    }
    assert_eq!((&result["arrived"], &result["contacts"]), (&result["runs"], &0.into()));
}

#[test]
fn mistakes_in_the_plan_the_places_and_the_wiring_are_named() {
    let refusal = |edits: &[(&str, &str)], places: Option<&str>| {
        let folder = flat(edits);
        places
            .into_iter()
            .for_each(|text| std::fs::write(folder.path("places.yaml"), text).unwrap());
        folder.refusal(&["check", "dataflow.yaml"])
    };
    assert!(refusal(&[("plan.yaml", "plan.png")], None).contains("name the plan's YAML file"));
    assert!(
        refusal(&[("{x: 0, y: 0, yaw: 0}", "{x: 40, y: 0}")], None).contains("near no free floor")
    );
    assert!(refusal(&[("{plan: *plan, ", "{")], None).contains("give `plan` too"));
    assert!(
        refusal(&[], Some("places: [{name: a, at: [0, 0]}, {name: A, at: [1, 0]}]"))
            .contains("used twice")
    );
    assert!(refusal(&[], Some("places: [{name: a, at: [550, 505]}]")).contains("in metres"));
}
