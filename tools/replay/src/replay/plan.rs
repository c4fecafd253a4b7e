//! Chooses the graph for a replay, and which of its devices each topic of the input stands in for.

use std::path::Path;

use anyhow::Result;
use handrail_core::files::FileError;
use handrail_core::messages::{Command, LawAdvice};
use handrail_core::node::{Message, Node};
use handrail_core::trace::Wiring;
use handrail_core::{Chair, ModelSource};
use handrail_recording::{Feed, Identity, Origin, Provenance, Recording, Role};
use handrail_runtime::Graph;
use handrail_vision::DepthNode;

use super::arguments::Arguments;
use super::held_back;
use handrail_common::law_options::with_recorded_law;
use handrail_common::nodes;
use handrail_common::record;

const WALLS: &str = "corridor/walls";

/// The graph that the user named, or the recording's own, or the one with every sensor.
pub fn graph(arguments: &Arguments, recording: &Recording) -> Result<Graph> {
    let (options, run) = (&arguments.options, recording.provenance());
    let mut graph = match (&arguments.graph, run) {
        (Some(path), _) => Graph::load(path, &nodes::registry())?,
        (None, Some(run)) => {
            let name = format!("the graph in {}", arguments.input.path.display());
            let mut graph = Graph::parse_for(
                &name,
                &run.graph,
                &nodes::registry(),
                run.chair.clone(),
                run.profile.clone(),
            )?;
            graph.assist = run.assist;
            let had_law = run.wiring.topics.iter().any(|it| it.message_type == LawAdvice::TYPE);
            let keeps_law = had_law && !options.sets_own_mode();
            if keeps_law
                && options.law.file.is_none()
                && (options.chair.is_some() || options.profile.is_some())
            {
                recording.note("The law's recorded advice was for another chair or profile. Give --law to ask the law again, or --assist steer for Handrail's own steering.");
            }
            match (keeps_law, graph.publishes::<LawAdvice>()) {
                (true, false) => with_recorded_law(graph)?,
                (false, true) => graph.without_inputs_of::<LawAdvice>(),
                _ => graph,
            }
        }
        (None, None) => {
            let mut graph = nodes::every_sensor_graph()?;
            if arguments.out.is_none() {
                nodes::predict_sparingly(&mut graph, arguments.report.is_some());
            }
            graph
        }
    };
    // A graph that names no chair has the one that was driven.
    if let Some(run) =
        run.filter(|_| Chair::built_in().is_ok_and(|built_in| built_in == graph.chair))
    {
        graph.set_chair(run.chair.clone());
    }
    let mut graph = options.apply(graph)?.with_stand_ins();
    // Only a live run that is verified hands the nodes a chair that obeyed them.
    if !(arguments.verify && run.is_some_and(|run| run.origin != Origin::Replay)) {
        graph = graph.for_replay();
    }
    match run {
        Some(run) => check_files(&mut graph, run, arguments, recording)?,
        None => options.forget_built_in_model(&mut graph),
    }
    Ok(graph)
}

/// A recording names its model and habits. A file is used on its word only if it has the same bytes.
fn check_files(
    graph: &mut Graph,
    run: &Provenance,
    arguments: &Arguments,
    recording: &Recording,
) -> Result<(), FileError> {
    let hash = |identity: Option<&Identity>| identity.map(|identity| identity.sha256.clone());
    let complain = |what: &str, recorded: Option<&Identity>, flag: &str, outcome: &str| {
        let Some(Identity { name, sha256 }) = recorded else { return Ok(()) };
        let cause = format!(
            "{what} {name:?}, with SHA-256 {:?}, is missing or has changed; give it with {flag}",
            sha256
        );
        if arguments.verify {
            return Err(recording.error(format!("its {cause}")));
        }
        recording.note(format!("The recording's {cause}. {outcome}"));
        Ok(())
    };
    let model = record::identity_of_model(&graph.chair.model);
    if arguments.options.model.is_none()
        && graph.chair.model == run.chair.model
        && hash(model.as_ref()) != hash(run.model.as_ref())
    {
        let is_built_in = graph.chair.model == ModelSource::BuiltIn;
        complain(
            "model",
            run.model.as_ref(),
            "--model",
            if is_built_in { "This Handrail's is used." } else { "None is used." },
        )?;
        graph.chair.model = if is_built_in { ModelSource::BuiltIn } else { ModelSource::None };
    }
    let habits =
        graph.profile.habits.as_deref().and_then(|path: &Path| record::identity_of_file(path));
    if arguments.options.profile.is_none()
        && graph.profile.habits == run.profile.habits
        && (habits.is_none() || hash(habits.as_ref()) != hash(run.habits.as_ref()))
    {
        complain("habits file", run.habits.as_ref(), "--profile", "The default habits are used.")?;
        graph.profile.habits = None;
    }
    Ok(())
}

/// Each device's topic that a node reads, with what can stand in for it.
pub fn sockets(graph: &Graph) -> Vec<(String, Role)> {
    let Wiring { topics, inputs } = graph.wiring();
    let socket = |(place, topic): (usize, &handrail_core::trace::Topic)| {
        let mut readers = inputs.iter().filter(|input| input.topic == Some(place)).peekable();
        readers.peek().filter(|_| topic.of_device)?;
        let role = *Role::ALL.iter().find(|role| role.message_type() == topic.message_type)?;
        let is_depth =
            readers.any(|input| graph.nodes().any(|node| node == (&input.node, DepthNode::KIND)));
        Some((topic.name(), if is_depth { Role::Depth } else { role }))
    };
    topics.iter().enumerate().filter_map(socket).collect()
}

/// A graph that is ready for the input. The numbers are places among its topics.
pub struct Plan {
    pub graph: Graph,
    pub cut: Vec<String>,
    /// One for each feed.
    pub topics: Vec<Option<usize>>,
    /// For each feed, whether its frames are blurred, and so are only for the report.
    pub is_blurred: Vec<bool>,
    /// The nodes whose frames are lost. What they made of those was recorded, and is played again.
    pub blinded: Vec<String>,
    /// Where to say that the chair stands still, if the input has no odometry.
    pub made_odometry: Option<usize>,
    /// Where to take the motion for the rider's wish, if it has no stick.
    pub made_stick: Option<usize>,
}

impl Plan {
    pub fn new(
        graph: Graph,
        feeds: &[Feed],
        arguments: &Arguments,
        recording: &Recording,
    ) -> Result<Self, FileError> {
        let sockets = sockets(&graph);
        let of_role = |role: Role| {
            sockets.iter().filter(move |socket| socket.1 == role).map(|(name, _)| name)
        };
        let is_namesake = |feed: &Feed, name: &str| recording.find(name).ok() == Some(feed.channel);
        let mut taken: Vec<Option<&String>> = feeds
            .iter()
            .map(|feed| of_role(feed.role).find(|name| is_namesake(feed, name)))
            .collect();
        for (place, feed) in feeds.iter().enumerate() {
            let free = of_role(feed.role).find(|name| !taken.contains(&Some(name)));
            if taken[place].or(free).is_none() && feed.role == Role::Depth {
                return Err(recording.error(
                    "has more depth cameras than the graph has `depth` nodes; choose with --depth",
                ));
            }
            taken[place] = taken[place].or(free).or(of_role(feed.role).next());
        }
        let is_blurred: Vec<bool> =
            feeds.iter().map(|it| recording.is_blurred(it.channel)).collect();
        let sharp = || feeds.iter().zip(&taken).filter(|(it, _)| !recording.is_blurred(it.channel));
        let has = |role: Role| sharp().any(|(feed, _)| feed.role == role);
        let (blinded, their_cameras): (Vec<_>, Vec<_>) =
            held_back::blinded(recording, &graph, arguments).into_iter().unzip();
        let is_unfed = |(name, role): &&(String, Role)| {
            sharp().all(|(_, socket)| *socket != Some(name))
                && !their_cameras.contains(name)
                && matches!(role, Role::Scan | Role::Colour | Role::Depth | Role::People)
        };
        let mut cut: Vec<String> =
            sockets.iter().filter(is_unfed).map(|(name, _)| name.clone()).collect();
        match (&arguments.graph, recording.provenance()) {
            (None, Some(run)) => cut.extend(run.cut.iter().cloned()),
            // Walls from a colour camera are only for a chair with no range sensor.
            (None, None) if has(Role::Scan) || has(Role::Depth) => cut.push(WALLS.into()),
            _ => {}
        }
        cut.sort();
        cut.dedup();
        if graph.publishes::<Command>()
            && !graph.clone().without_topics(&cut).publishes::<Command>()
        {
            recording.note("The input has none of the range sensors that the graph needs, so the governor only stops or crawls.");
            cut.clear();
        }
        let graph = graph.without_topics(&cut);
        let has_stick = has(Role::Stick) || of_role(Role::Stick).next().is_none();
        let graph = if has_stick { graph } else { graph.with_unknown_commands() };
        let wiring = graph.wiring();
        let place = |name: &String| wiring.topics.iter().position(|topic| topic.name() == *name);
        let made = |role: Role, note: &str| {
            of_role(role)
                .next()
                .filter(|_| !has(role))
                .and_then(place)
                .inspect(|_| recording.note_guess(note))
        };
        Ok(Self {
            topics: taken.iter().map(|name| name.and_then(place)).collect(),
            made_odometry: made(
                Role::Odometry,
                "The input has no odometry, so the chair is taken to stand still. If it moved, give a --chair file that says `encoders: false`.",
            ),
            made_stick: made(
                Role::Stick,
                "The input has no stick, so its motion is taken as what the rider asked for.",
            ),
            is_blurred,
            blinded,
            graph,
            cut,
        })
    }
}
