//! Records a simulated run's devices and commands. The nodes' other topics would make the file many times as large.

use std::path::Path;
use std::sync::Arc;
use std::sync::mpsc::{self, Receiver};

use anyhow::{Context, Error, Result};
use handrail_common::output::OutputFile;
use handrail_common::record::provenance;
use handrail_core::messages::Command;
use handrail_core::node::Message;
use handrail_core::trace::{Step, Topic};
use handrail_recording::{Origin, RunWriter, Selection, Settings};
use handrail_runtime::{Graph, Stepped};
use tempfile::NamedTempFile;

pub struct Recorder<'a> {
    file: OutputFile<'a>,
    draft: NamedTempFile,
    writer: RunWriter,
    steps: Receiver<Step>,
}

impl<'a> Recorder<'a> {
    /// `stepped` runs `graph`, and has not started.
    pub fn start(
        path: &'a Path,
        started: Option<f64>,
        graph: &Graph,
        stepped: &mut Stepped,
    ) -> Result<Self> {
        let file = OutputFile::claim(path, &[])?;
        let draft = file.start()?;
        let (wiring, mut settings) = (graph.wiring(), Settings::default());
        let kept =
            wiring.topics.iter().filter(|it| it.of_device || it.message_type == Command::TYPE);
        settings.topics = Selection::new(&kept.map(Topic::name).collect::<Vec<_>>(), &[], &wiring)
            .map_err(Error::msg)?;
        let mut run = provenance(graph, Origin::Run);
        if started.is_some() {
            run = run.identified();
            run.started = started;
        }
        let open = |sink| RunWriter::new(Box::new(sink), run, &settings);
        let writer = draft.as_file().try_clone().and_then(open).with_context(|| file.failure())?;
        let (sender, steps) = mpsc::channel();
        stepped.trace(Arc::new(move |step| drop(sender.send(step))));
        Ok(Self { file, draft, writer, steps })
    }

    /// Writes the steps so far.
    pub fn write(&mut self) -> Result<()> {
        let written = self.steps.try_iter().try_for_each(|step| self.writer.write(&step).map(drop));
        written.with_context(|| self.file.failure())
    }

    pub fn finish(mut self) -> Result<()> {
        self.write()?;
        self.writer.finish().with_context(|| self.file.failure())?;
        self.file.keep(self.draft)
    }
}
