//! What the commands that write a recording share.

use std::fs::File;
use std::io::Read;
use std::path::Path;

use handrail_core::ModelSource;
use handrail_core::files::{FileError, read_text};
use handrail_core::messages::Frame;
use handrail_core::node::Message;
use handrail_programs::{LawConfig, PythonLaw};
use handrail_recording::{Frames, Identity, Origin, Provenance, Selection, Settings};
use handrail_runtime::Graph;
use sha2::{Digest, Sha256};

use crate::flags::warn_ignored;

/// No model is larger.
const MAX_HASHED_BYTES: u64 = 64 << 20;

/// How an output keeps camera frames.
#[derive(Clone, Copy, Default, clap::ValueEnum)]
enum FrameFormat {
    /// Every pixel
    #[default]
    Lossless,
    /// Colour as JPEG. Far smaller, but --verify cannot check the nodes that read them
    #[value(alias = "jpg")]
    Jpeg,
    /// Colour and depth as a few flat cells, in which nobody can be recognised
    #[value(alias = "blur")]
    Blurred,
    /// Left out
    None,
}

/// The one option of every command that writes camera frames.
#[derive(clap::Args)]
pub struct FramesOption {
    /// How to keep camera frames, in all that this command writes
    #[arg(long, value_name = "FORMAT", value_enum, default_value_t, ignore_case = true)]
    frames: FrameFormat,
}

impl FramesOption {
    /// What it says.
    pub fn get(&self) -> Frames {
        match self.frames {
            FrameFormat::Lossless => Frames::Lossless,
            FrameFormat::Jpeg => Frames::Jpeg,
            FrameFormat::Blurred => Frames::Blurred,
            FrameFormat::None => Frames::None,
        }
    }

    /// The flag, with whether it is given.
    pub fn flag(&self) -> (&'static str, bool) {
        ("--frames", self.get() != Frames::default())
    }

    /// The flag, with whether it asks for JPEG. Only that can come to nothing in an output that is written.
    pub fn jpeg_flag(&self) -> (&'static str, bool) {
        ("--frames", self.get() == Frames::Jpeg)
    }

    /// Warns if it has no say in the overlays of a command that `draws` them, or does not.
    pub fn warn_of_overlays(&self, draws: bool) {
        match draws {
            true => warn_ignored(&[self.jpeg_flag()], "overlays", "they are always PNG"),
            false => warn_ignored(&[self.flag()], "this command", "it has no --draw"),
        }
    }
}

/// Options that say what a recording holds.
#[derive(clap::Args)]
#[command(next_help_heading = "What to record")]
pub struct RecordOptions {
    /// Only these: `node/output`, a node, an output, or `devices` for all that a replay needs [default: all]
    #[arg(long, value_name = "TOPIC,...", value_delimiter = ',')]
    topics: Vec<String>,
    /// All but these
    #[arg(long, value_name = "TOPIC,...", value_delimiter = ',')]
    skip_topics: Vec<String>,
    /// How to keep camera frames.
    #[command(flatten)]
    pub frames: FramesOption,
}

impl RecordOptions {
    /// Each flag, with whether it is given.
    pub fn flags(&self) -> [(&'static str, bool); 3] {
        [
            ("--topics", !self.topics.is_empty()),
            ("--skip-topics", !self.skip_topics.is_empty()),
            self.frames.flag(),
        ]
    }

    /// Warns of what `settings` cannot do in a recording of `graph`.
    pub fn warn_of_unused(&self, graph: &Graph, settings: &Settings) {
        let mut kept = graph.wiring().topics;
        kept.retain(|topic| settings.keeps(topic));
        if kept.is_empty() {
            tracing::warn!(
                "--topics and --skip-topics leave no topic, so the recording will be empty."
            );
        }
        if kept.iter().all(|topic| topic.message_type != Frame::TYPE) {
            warn_ignored(
                &[self.frames.jpeg_flag()],
                "this recording",
                "it holds no camera's frames",
            );
        }
    }

    /// The settings of a recorder for `graph`.
    pub fn settings(&self, graph: &Graph) -> Result<Settings, FileError> {
        let mut settings = Settings::default();
        settings.frames = self.frames.get();
        settings.topics = Selection::new(&self.topics, &self.skip_topics, &graph.wiring())
            .map_err(|cause| FileError::new("the graph", None, cause))?;
        Ok(settings)
    }
}

fn identity(name: String, bytes: &[u8]) -> Identity {
    Identity {
        name,
        sha256: Sha256::digest(bytes).iter().map(|byte| format!("{byte:02x}")).collect(),
    }
}

/// `None` if it cannot be read.
pub fn identity_of_file(path: &Path) -> Option<Identity> {
    let mut bytes = Vec::new();
    path.is_file()
        .then(|| File::open(path).ok())??
        .take(MAX_HASHED_BYTES)
        .read_to_end(&mut bytes)
        .ok()?;
    Some(identity(path.file_name()?.display().to_string(), &bytes))
}

/// The name and the hash by which a recording knows a model.
pub fn identity_of_model(model: &ModelSource) -> Option<Identity> {
    match model {
        ModelSource::BuiltIn => Some(identity("built-in".into(), handrail_motion::BUILT_IN_MODEL)),
        ModelSource::File(path) => identity_of_file(path),
        _ => None,
    }
}

fn identity_of_law(graph: &Graph) -> Option<Identity> {
    let LawConfig { file, source, .. } = graph.config_of::<PythonLaw>()?;
    // The path in a recording's own graph is anybody's.
    let read =
        || graph.held_back().is_empty().then(|| read_text(&graph.folder().join(&file)).ok())?;
    let source = source.or_else(read)?;
    Some(identity(file.file_name()?.display().to_string(), source.as_bytes()))
}

/// What a recording says of the run that made it.
pub fn provenance(graph: &Graph, origin: Origin) -> Provenance {
    let (mut chair, mut profile) = (graph.chair.clone(), graph.profile.clone());
    // A replay may start in another folder.
    let model = if let ModelSource::File(path) = &mut chair.model { Some(path) } else { None };
    for path in model.into_iter().chain(&mut profile.habits) {
        *path = std::path::absolute(&path).unwrap_or(path.clone());
    }
    let mut provenance =
        Provenance::new(origin, graph.text(), graph.wiring(), chair, profile, graph.assist);
    provenance.model = identity_of_model(&graph.chair.model);
    provenance.habits = graph.profile.habits.as_deref().and_then(identity_of_file);
    provenance.law = identity_of_law(graph);
    provenance
}
