//! The course as it is set up for one client: their chair, the rooms, and the order of the attempts.

use anyhow::Result;
use clap::ValueEnum;
use handrail_common::mode_fallback::ModeFallback;
use handrail_common::nodes;
use handrail_core::files::FileError;
use handrail_core::{Assist, Chair, Profile};
use handrail_runtime::Graph;
use handrail_switches::Layout;

use crate::layouts::Size;
use crate::room::Room;
use crate::task::Task;

/// Options that say what is driven, and with how much help.
#[derive(clap::Args)]
pub struct CourseOptions {
    /// Only these tasks [default: all]
    #[arg(long, value_name = "TASK,...", value_delimiter = ',', ignore_case = true)]
    tasks: Vec<Task>,
    /// The mode of the aided attempts: warn, guard or steer [default: the profile's]
    #[arg(long, value_name = "MODE")]
    assist: Option<Assist>,
    /// Drive the first task aided first. The order alternates from there
    #[arg(long)]
    aided_first: bool,
    /// What the simulated scanner sees, as on the client's chair
    #[arg(long, value_name = "DEGREES", default_value_t = 360.0, value_parser = handrail_common::graph_options::number_between(20.0, 360.0))]
    fov: f64,
}

/// One task, aided or unaided.
#[derive(Clone, Copy, PartialEq)]
pub struct Turn {
    /// A place in [`Course::rooms`].
    pub room: usize,
    pub is_aided: bool,
}

pub struct Course {
    /// With the client's chair and profile, and the mode of the aided attempts.
    pub graph: Graph,
    pub size: Size,
    pub fov: f64,
    pub has_switches: bool,
    pub rooms: Vec<Room>,
    /// The tasks that this chair cannot do, each with why.
    pub impossible: Vec<(Task, String)>,
    pub turns: Vec<Turn>,
}

/// A layout of switches, as a graph names it.
pub fn name_of(layout: Layout) -> &'static str {
    match layout {
        Layout::HeadArray => "head_array",
        Layout::FiveSwitches => "five_switches",
        Layout::SipAndPuff => "sip_and_puff",
        _ => "four_switches",
    }
}

/// It has no device but the simulated chair. Switches go through a `switch_access` node, as on a real chair.
fn graph(switches: Option<Layout>) -> Result<Graph> {
    let mut text = include_str!("../graph.yaml").to_owned();
    if let Some(layout) = switches.map(name_of) {
        text = text.replace("rider/joystick", "access/joystick");
        text += &format!(
            "  - {{id: access, kind: switch_access, inputs: {{switches: rider/switches, tick: timer/millis/50}}, config: {{layout: {layout}}}}}\n"
        );
    }
    Ok(Graph::parse("the course's graph", &text, &nodes::registry())?)
}

/// The course has no people and no camera, so a mode that needs them comes down to a simpler one.
fn aided_mode(graph: &Graph, given: Option<Assist>, usual: Assist) -> Result<Assist> {
    if given == Some(Assist::Off) {
        let cause = "would leave the aided attempts unaided; choose warn, guard or steer";
        return Err(FileError::new("--assist off", None, cause).into());
    }
    let wanted = given.unwrap_or(usual);
    let mode = match wanted {
        Assist::Off => Assist::Steer,
        _ => ModeFallback::of(graph, wanted).map_or(wanted, |fallback| fallback.instead),
    };
    if mode != wanted {
        tracing::warn!(
            "The aided attempts use `{mode}`, since `{wanted}` adds nothing in these rooms."
        );
    }
    Ok(mode)
}

impl Course {
    /// `usual` is the mode that the client drives in.
    pub fn new(
        options: &CourseOptions,
        (chair, profile, usual): (Chair, Profile, Assist),
        switches: Option<Layout>,
    ) -> Result<Self> {
        let size = Size::new(&chair.footprint, profile.clearance);
        let (mut rooms, mut impossible) = (Vec::new(), Vec::new());
        let is_chosen = |task: &&Task| options.tasks.is_empty() || options.tasks.contains(task);
        for &task in Task::value_variants().iter().filter(is_chosen) {
            match task.hindrance(&chair, &profile) {
                Some(cause) => impossible.push((task, cause)),
                None => rooms.push(Room::build(task, size.lay_out(task))?),
            }
        }
        if let Some((_, cause)) = impossible.first().filter(|_| rooms.is_empty()) {
            let cause =
                format!("has no task that can be done: {cause}; check its speeds and gains");
            return Err(FileError::new("the course", None, cause).into());
        }
        for (task, cause) in &impossible {
            tracing::warn!("\"{}\" is left out: {cause}.", task.title());
        }
        // The second go at a task is the easier one, so each condition has it equally often.
        let pair = |room: usize| {
            let is_aided = options.aided_first == room.is_multiple_of(2);
            [is_aided, !is_aided].map(|is_aided| Turn { room, is_aided })
        };
        let mut graph = graph(switches)?;
        graph.set_chair(chair);
        (graph.profile, graph.assist) = (profile, aided_mode(&graph, options.assist, usual)?);
        Ok(Self {
            graph,
            size,
            fov: options.fov,
            has_switches: switches.is_some(),
            turns: (0..rooms.len()).flat_map(pair).collect(),
            rooms,
            impossible,
        })
    }
}
