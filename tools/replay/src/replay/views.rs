//! What the camera saw at each event, with what Handrail believed drawn over it.

use std::collections::BTreeMap;
use std::sync::Arc;

use handrail_common::events::{Cause, EventId, News};
use handrail_core::messages::{Command, Frame};
use handrail_core::node::Packet;
use handrail_core::trace::Step;
use handrail_recording::Frames;
use handrail_runtime::Graph;
use maud::{Markup, html};

use handrail_reports::scene::{LAYERS, Scene, pixel_path, project};
use handrail_reports::thumbnail::Thumbnail;

const WIDTH: u32 = 480;
/// An older frame, in seconds, does not show the moment.
const MAX_AGE: f64 = 1.0;
/// Past this, events have only their rows.
const MAX_BYTES: usize = 24 << 20;
pub const STYLES: [(&str, &str); 6] = [
    (LAYERS[0], "#f0a500"),
    (LAYERS[1], "#19b84a"),
    (LAYERS[2], "#ff2828"),
    (LAYERS[3], "#ff28ff"),
    (LAYERS[4], "#28a0ff"),
    (LAYERS[5], "#00d5d5"),
];

struct Moment {
    event: EventId,
    scene: Scene,
    frame: Arc<Frame>,
    command: Option<Command>,
}

pub struct Views {
    pub frames: Frames,
    scene: Scene,
    command: Option<Command>,
    /// The strongest moment so far of the newest event of each cause.
    marked: BTreeMap<Cause, Moment>,
    pub pictures: BTreeMap<EventId, Markup>,
    bytes: usize,
}

impl Views {
    pub fn new(graph: &Graph, frames: Frames) -> Self {
        Self {
            frames,
            scene: Scene::new(&graph.chair, graph.assist),
            command: None,
            marked: BTreeMap::new(),
            pictures: BTreeMap::new(),
            bytes: 0,
        }
    }

    pub fn see(&mut self, packet: &Packet) {
        self.scene.take(packet);
    }

    /// `news` is what the step did to the events.
    pub fn take(&mut self, step: &Step, news: &[News]) {
        step.sent.iter().for_each(|sent| self.see(&sent.packet));
        self.scene.frames.retain(|_, frame| step.now.since(frame.stamp) <= MAX_AGE);
        self.command = step.messages().last().copied().or(self.command);
        for &(News::Began(event, _) | News::Grew(event)) in news {
            let earlier = self.marked.remove(&event.cause).filter(|moment| moment.event != event);
            earlier.into_iter().for_each(|moment| self.keep(&moment));
            if let Some(frame) = Scene::clearest(self.scene.frames.values()).cloned() {
                let (scene, command) = (self.scene.clone(), self.command);
                self.marked.insert(event.cause, Moment { event, scene, frame, command });
            }
        }
    }

    /// Draws the events that were still going on.
    pub fn finish(&mut self) {
        std::mem::take(&mut self.marked).values().for_each(|moment| self.keep(moment));
    }

    /// No more pictures are drawn.
    pub fn is_full(&self) -> bool {
        self.bytes >= MAX_BYTES
    }

    fn keep(&mut self, moment: &Moment) {
        if let Some(picture) = (!self.is_full()).then(|| moment.draw(self.frames)).flatten() {
            self.bytes += picture.0.len();
            self.pictures.insert(moment.event, picture);
        }
    }
}

impl Moment {
    fn draw(&self, frames: Frames) -> Option<Markup> {
        let Self { scene, frame, command, .. } = self;
        let Thumbnail { width, height, source } =
            Thumbnail::new(&*frames.show(&frame.image)?, WIDTH)?;
        let scale = f64::from(width) / f64::from(frame.camera.lens.width);
        Some(html! {
            svg.view role="img" aria-label="The camera's frame" viewBox=(format!("0 0 {width} {height}")) {
                image href=(source) width=(width) height=(height) {}
                @for (lines, (_, colour)) in scene.lines(command.as_ref(), frame.stamp).iter().zip(STYLES).rev() {
                    path.line d=(pixel_path(lines.iter().map(|line| project(&frame.camera, line)), scale)) stroke=(colour) stroke-width="2" {}
                }
            }
        })
    }
}
