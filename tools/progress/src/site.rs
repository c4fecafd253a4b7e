//! The floor plans that the chair was located on, and the named places on them.

use std::path::{Path, PathBuf};

use handrail_core::files::{Document, FileError};
use handrail_core::plan::FloorPlan;
use handrail_core::{Places, PlanFrame, Point};
use handrail_recording::Provenance;

use crate::inputs::InputFile;

/// The chair is at a named place within these metres of it.
const NEAR_METRES: f64 = 3.0;
const MAX_SITES: usize = 4;

/// The files that a run's graph names.
#[derive(Clone)]
pub struct SiteFiles {
    plan: PathBuf,
    places: Option<PathBuf>,
}

impl SiteFiles {
    /// A recording does not say where its graph was, so its paths are tried from the current folder.
    pub fn of(run: &Provenance, graph_folder: Option<PathBuf>) -> Option<Self> {
        let nodes = Document::parse("its graph", &run.graph).ok()?.get("nodes").items();
        let named = |key: &str| {
            let mut paths = nodes.iter().map(|node| node.get("config").get(key).read_unchecked());
            let path: PathBuf = paths.find_map(Result::ok)?;
            Some(graph_folder.clone().unwrap_or_default().join(path))
        };
        Some(Self { plan: named("plan")?, places: named("places") })
    }

    /// Logs and recordings of one home differ in the folder that they know of.
    fn is_like(&self, other: &Self) -> bool {
        self.plan.ends_with(&other.plan) || other.plan.ends_with(&self.plan)
    }
}

pub struct Site {
    files: SiteFiles,
    pub name: String,
    /// The error says why it cannot be drawn.
    pub plan: Result<FloorPlan, FileError>,
    pub places: Places,
}

impl Site {
    /// Which of the named places `point` is at, if any.
    pub fn place_at(&self, point: Point<PlanFrame>) -> Option<usize> {
        let distances = self.places.places.iter().map(|it| it.at.distance_to(point)).enumerate();
        let nearest = distances.min_by(|a, b| a.1.total_cmp(&b.1));
        nearest.filter(|(_, metres)| *metres <= NEAR_METRES).map(|(place, _)| place)
    }
}

/// The newest drives' first.
pub struct Sites(pub Vec<Site>);

impl Sites {
    /// `plan` and `places` stand in for those of the newest drive that had a plan.
    pub fn load(
        files: &[InputFile],
        plan: Option<&Path>,
        places: Option<&Path>,
    ) -> Result<Self, FileError> {
        let mut sites: Vec<Site> = Vec::new();
        for files in files.iter().rev().filter_map(|file| file.site.clone()) {
            if sites.len() == MAX_SITES || sites.iter().any(|site| site.files.is_like(&files)) {
                continue;
            }
            let [plan, places] = [plan, places].map(|given| given.filter(|_| sites.is_empty()));
            let path = plan.unwrap_or(&files.plan);
            let recorded_places = || Places::load(files.places.as_ref()?).ok();
            let given_plan = plan.map(FloorPlan::load).transpose()?;
            sites.push(Site {
                name: path.file_name().unwrap_or_default().display().to_string(),
                plan: given_plan.map_or_else(|| FloorPlan::load(path), Ok),
                places: (places.map(Places::load).transpose()?.or_else(recorded_places))
                    .unwrap_or_default(),
                files,
            });
        }
        let flags = [("--plan", plan.is_some()), ("--places", places.is_some())];
        if sites.is_empty() {
            let cause = "the chair was located on no floor plan while it was driven";
            handrail_common::flags::warn_ignored(&flags, "these drives", cause);
        }
        Ok(Self(sites))
    }

    /// The site of `file`, with its place in the list.
    pub fn of(&self, file: &InputFile) -> Option<(usize, &Site)> {
        let files = file.site.as_ref()?;
        self.0.iter().enumerate().find(|(_, site)| site.files.is_like(files))
    }
}
