//! Painting the camera's picture. The strokes stay here, and only the rule that they teach goes to the graph.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::SystemTime;

use handrail_common::output::{OutputFile, folder_of};
use handrail_core::messages::{FloorRule, Frame, Patches};
use handrail_core::node::Node;
use handrail_core::{Assist, Time};
use handrail_reports::hatching::hatching;
use handrail_reports::scene::Scene;
use handrail_runtime::Graph;
use handrail_vision::painted::{Canvas, PaintedNode, Painting};
use serde::Deserialize;

use super::controls::{Access, files_in};
use super::server::Refused;
use super::strokes::Stroke;
use super::wires::is_wired;
use crate::state;

/// A share of the picture's longer side.
const BRUSH: f64 = 0.008;
const MAX_HISTORY: usize = 100;
const MAX_LISTED: usize = 100;
const MAX_NAME_CHARACTERS: usize = 60;
/// A node that restarts must hear the rule again.
const REPEAT_SECONDS: f64 = 1.0;

/// One that would lose something is carried out only once its question has been `agreed` to.
#[derive(Deserialize)]
#[serde(tag = "paint", rename_all = "snake_case")]
pub enum Action {
    /// In thousandths of the picture's width and height.
    Stroke {
        is_unsafe: bool,
        through: Vec<[f64; 2]>,
    },
    Undo,
    Clear {
        agreed: Option<String>,
    },
    Save {
        name: String,
        agreed: Option<String>,
    },
    Load {
        name: String,
        agreed: Option<String>,
    },
}

/// The painting at one moment.
#[derive(Clone, Default)]
struct Draft {
    painting: Painting,
    /// Those that were painted in this run.
    strokes: Vec<Arc<Stroke>>,
    /// The file that it came from or was saved as.
    file: Option<PathBuf>,
    /// No two drafts with different strokes have the same.
    number: u64,
}

#[derive(Default)]
pub struct Painter {
    draft: Draft,
    /// The draft before each change.
    history: Vec<Draft>,
    drafts: u64,
    /// Which draft each file holds, as long as its time of change is this.
    on_disk: BTreeMap<PathBuf, (u64, Option<SystemTime>)>,
    /// The node's own file.
    configured: Option<PathBuf>,
    /// The graph's.
    folder: PathBuf,
    reaches_governor: bool,
    /// `None` while there has never been a rule to send.
    sent: Option<Time>,
}

fn name_of(path: &Path) -> String {
    path.file_stem().unwrap_or_default().display().to_string()
}

fn changed_at(path: &Path) -> Option<SystemTime> {
    path.metadata().and_then(|file| file.modified()).ok()
}

impl Painter {
    /// The node reports any fault in its file.
    pub fn new(graph: &Graph) -> Self {
        let config = graph.config_of::<PaintedNode>().unwrap_or_default();
        let mut painter = Self {
            configured: config.file.as_ref().map(|file| graph.folder().join(file)),
            folder: graph.folder().into(),
            reaches_governor: is_wired::<Patches>(graph, PaintedNode::KIND, "obstacle_memory"),
            ..Self::default()
        };
        if let Some(path) = painter.configured.clone() {
            painter.load(path).ok();
            painter.history.clear();
        }
        painter
    }

    fn files(&self) -> Vec<PathBuf> {
        let own = self.configured.as_deref().map(name_of);
        let others = files_in(&self.folder.join("paintings"), &["json"]).into_iter();
        let others = others.filter(|path| Some(name_of(path)) != own);
        self.configured.iter().cloned().chain(others).collect()
    }

    /// The draft that the file at `path` holds, unless something else has written it.
    fn held_by(&self, path: &Path) -> Option<u64> {
        let (number, time) = self.on_disk.get(path)?;
        (*time == changed_at(path)).then_some(*number)
    }

    fn saved_as(&self) -> Option<&Path> {
        self.draft.file.as_deref().filter(|path| self.held_by(path) == Some(self.draft.number))
    }

    /// Why the painting marks no floor as unsafe, and what to do next.
    fn lack(&self) -> Option<&'static str> {
        match self.draft.painting.strokes() {
            [0, 0] => Some("Paint something unsafe, and some safe floor."),
            [0, _] => Some("Now paint some safe floor too."),
            [_, 0] => Some("Now paint something unsafe."),
            _ if self.draft.painting.rule().forks.is_empty() => {
                Some("The safe and the unsafe strokes look the same.")
            }
            _ => None,
        }
    }

    fn status(&self) -> String {
        let shown =
            |path: &Path| path.strip_prefix(&self.folder).unwrap_or(path).display().to_string();
        let strokes = match (self.draft.painting.strokes(), self.saved_as()) {
            ([0, 0], _) => "Nothing is painted.".into(),
            ([safe, not_safe], saved) => format!(
                "{safe} safe and {not_safe} unsafe strokes, {}.",
                saved.map_or("not saved".into(), |path| format!("saved as {}", shown(path)))
            ),
        };
        match (self.saved_as(), self.configured.as_deref()) {
            (Some(saved), own) if Some(saved) != own => format!(
                "{strokes} For the next run to start with it, give that as the `file` of the `painted_floor` node."
            ),
            (_, Some(own)) => format!("{strokes} The next run starts with {}.", shown(own)),
            _ => strokes,
        }
    }

    /// `assist` is the mode in force.
    pub fn state(&self, access: Access, assist: Option<Assist>) -> Option<state::Painting> {
        if !access.has_rule {
            return None;
        }
        let unguarded = match self.lack() {
            None if !self.reaches_governor => Some("The obstacle memory lacks its `patches`."),
            None if !assist.is_some_and(Assist::guards) => {
                Some("This assist mode does not step in.")
            }
            lack => lack,
        };
        Some(state::Painting {
            status: self.status(),
            unguarded: unguarded.map(Into::into),
            may_paint: access.is_trusted,
            may_undo: !self.history.is_empty() || self.draft.painting.strokes() != [0, 0],
            files: self.files().iter().take(MAX_LISTED).map(|path| name_of(path)).collect(),
            opened: self.draft.file.as_deref().map(name_of),
        })
    }

    pub fn rule(&self) -> FloorRule {
        self.draft.painting.rule().clone()
    }

    pub fn strokes(&self) -> Vec<Arc<Stroke>> {
        self.draft.strokes.clone()
    }

    /// Gives the question that must be agreed to first, if there is one. `frame` is the picture that was painted on.
    pub fn act(
        &mut self,
        action: Action,
        frame: Option<&Frame>,
        scene: &Scene,
        now: Time,
    ) -> Result<Option<String>, Refused> {
        match action {
            Action::Save { name, agreed } => return self.save(name.trim(), agreed),
            Action::Clear { ref agreed } | Action::Load { ref agreed, .. }
                if self.loss().is_some_and(|question| Some(question) != *agreed) =>
            {
                return Ok(self.loss());
            }
            Action::Clear { .. } => self.change(Draft::default()),
            Action::Load { name, .. } => {
                let path = self.files().into_iter().find(|path| name_of(path) == name);
                self.load(path.ok_or("There is no such painting.")?)?;
            }
            Action::Undo => {
                if let Some(earlier) = self.history.pop() {
                    self.draft = earlier;
                } else if self.draft.painting.undo() {
                    self.draft.strokes.pop();
                    self.drafts += 1;
                    self.draft.number = self.drafts;
                }
            }
            Action::Stroke { is_unsafe, through } => {
                let frame = frame.ok_or("That picture has gone. Paint the stroke again.")?;
                let canvas = Canvas::new(&frame.image).map_err(|fault| format!("The {fault}."))?;
                let shares: Vec<_> = through.iter().map(|at| at.map(|along| along / 1e3)).collect();
                let size = [frame.image.width, frame.image.height].map(f64::from);
                let pixels: Vec<_> =
                    shares.iter().map(|[x, y]| [x * size[0] - 0.5, y * size[1] - 0.5]).collect();
                let mut next = self.draft.clone();
                next.painting
                    .paint(&canvas, &canvas.under_brush(&pixels, BRUSH), is_unsafe)
                    .map_err(|cause| format!("Nothing was painted: {cause}."))?;
                next.strokes.push(Stroke::new(is_unsafe, &shares, frame, scene, now).into());
                self.change(next);
            }
        }
        self.sent = Some(Time::ZERO);
        self.send_again();
        Ok(None)
    }

    /// What to ask before the draft is put aside, if no file holds it.
    fn loss(&self) -> Option<String> {
        let [safe, not_safe] = self.draft.painting.strokes();
        (safe + not_safe > 0 && self.saved_as().is_none()).then(|| {
            format!("The {safe} safe and {not_safe} unsafe strokes are not saved. Discard them?")
        })
    }

    fn change(&mut self, next: Draft) {
        self.drafts += 1;
        self.history
            .push(std::mem::replace(&mut self.draft, Draft { number: self.drafts, ..next }));
        self.history.drain(..self.history.len().saturating_sub(MAX_HISTORY));
    }

    fn load(&mut self, path: PathBuf) -> Result<(), Refused> {
        let (time, painting) = (changed_at(&path), Painting::load(&path)?);
        self.change(Draft { painting, file: Some(path.clone()), ..Draft::default() });
        self.on_disk.insert(path, (self.draft.number, time));
        self.sent = Some(Time::ZERO);
        Ok(())
    }

    /// The file that `name` stands for, in any letter case.
    fn path_of(&self, name: &str) -> Result<PathBuf, Refused> {
        let (name, files) = (name.strip_suffix(".json").unwrap_or(name), self.files());
        let is_alike = |path: &&PathBuf| name_of(path).to_lowercase() == name.to_lowercase();
        let known = files.iter().filter(is_alike).min_by_key(|path| name_of(path) != name);
        let is_plain =
            name.chars().all(|letter| letter.is_alphanumeric() || " -_".contains(letter));
        match known {
            Some(known) => Ok(known.clone()),
            None if is_plain && (1..=MAX_NAME_CHARACTERS).contains(&name.chars().count()) => {
                Ok(self.folder.join("paintings").join(format!("{name}.json")))
            }
            None => Err(format!(
                "Give a name of up to {MAX_NAME_CHARACTERS} letters, digits, spaces and dashes."
            )
            .into()),
        }
    }

    fn save(&mut self, name: &str, agreed: Option<String>) -> Result<Option<String>, Refused> {
        let path = self.path_of(name)?;
        if let Some(lack) = self.lack() {
            return Err(format!("Not saved, because it would guard nothing. {lack}").into());
        }
        let is_own = self.draft.file.as_ref() == Some(&path) && self.held_by(&path).is_some();
        let question = format!("Another painting is saved as “{}”. Replace it?", name_of(&path));
        if path.exists() && !is_own && agreed.as_ref() != Some(&question) {
            return Ok(Some(question));
        }
        handrail_recording::private::create_folder(folder_of(&path)).map_err(|error| {
            format!("{} cannot be made: {}.", folder_of(&path).display(), error.kind())
        })?;
        let real = std::fs::canonicalize(&path).unwrap_or(path.clone());
        OutputFile::claim(&real, &[])?.write(self.draft.painting.to_json())?;
        // The earlier strokes of this painting belong to that file too, and those of any other no longer do.
        let mut is_same_painting = true;
        for earlier in self.history.iter_mut().rev() {
            is_same_painting &=
                earlier.file == self.draft.file && earlier.painting.strokes() != [0, 0];
            earlier.file.take_if(|file| *file == path);
            earlier.file = is_same_painting.then(|| path.clone()).or(earlier.file.take());
        }
        self.on_disk.insert(path.clone(), (self.draft.number, changed_at(&path)));
        self.draft.file = Some(path);
        Ok(None)
    }

    /// The rule is due at once, as it is for a graph whose clock has begun again.
    pub fn send_again(&mut self) {
        self.sent = self.sent.map(|_| Time::from_nanoseconds(i64::MIN));
    }

    /// The rule, if it has changed or is due to be repeated.
    pub fn due(&mut self, now: Time) -> Option<FloorRule> {
        let sent = self.sent.as_mut().filter(|sent| now.since(**sent) >= REPEAT_SECONDS)?;
        *sent = now;
        Some(self.rule())
    }
}

/// What `rule` calls unsafe in `frame`, as a `data:` address.
pub fn hatched(rule: &FloorRule, frame: &Frame) -> Option<String> {
    let canvas = Canvas::new(&frame.image).ok().filter(|_| !rule.forks.is_empty())?;
    handrail_reports::png::address(hatching(
        &canvas.classify(rule, &canvas.points()),
        canvas.size()[0],
    ))
    .ok()
}
