//! Writes a calibration: the camera file, the static transform for ROS, and a picture to check it by.

use std::path::Path;

use anyhow::Result;
use handrail_core::camera::{Calibration, Camera, Mount};
use handrail_core::files::FileError;
use handrail_core::messages::Image;

use super::outcome::Outcome;
use super::pictures;
use super::saved::{Saved, keep_previous};
use handrail_common::output::OutputFile;

pub fn is_yaml(path: &Path) -> bool {
    path.extension()
        .is_none_or(|ending| ["yaml", "yml"].iter().any(|yaml| ending.eq_ignore_ascii_case(yaml)))
}

/// Refuses, before any work, a place that the camera file could not or should not go.
pub fn claim<'a>(path: &'a Path, inputs: &[Option<&Path>]) -> Result<OutputFile<'a>, FileError> {
    if !is_yaml(path) {
        return Err(FileError::new(
            path.display(),
            None,
            "would hold a ROS camera file, which is YAML; end its name in .yaml",
        ));
    }
    OutputFile::claim(path, inputs).map(OutputFile::ordinary)
}

fn stem(path: &Path) -> String {
    path.file_stem().unwrap_or_default().display().to_string()
}

/// ROS names are ASCII, and begin with a letter.
fn ros_name(path: &Path) -> String {
    let name = stem(path).replace(|letter: char| !letter.is_ascii_alphanumeric(), "_");
    if name.starts_with(|first: char| first.is_ascii_alphabetic()) {
        name
    } else {
        format!("camera_{name}")
    }
}

/// The text that is written at `path`.
pub fn camera_file(outcome: &Outcome, path: &Path) -> String {
    let (Calibration { lens, mount, lens_uncertainty, .. }, name) =
        (outcome.camera, ros_name(path));
    let line = |key: &str, value: Option<serde_json::Value>| {
        value
            .map(|value| {
                format!(
                    "  {key}: {}\n",
                    value.to_string().replace('"', "").replace(':', ": ").replace(',', ", ")
                )
            })
            .unwrap_or_default()
    };
    [
        lens.to_yaml(mount).replace("camera_name: camera", &format!("camera_name: {name}")),
        line("mount_doubt", outcome.flaw.map(|flaw| serde_json::json!(flaw))).trim_start().into(),
        "handrail:\n  version: 1\n".into(),
        line("lens_uncertainty", lens_uncertainty.map(|bounds| serde_json::json!(bounds))),
        line(
            "mount_uncertainty",
            outcome.mount_uncertainty.map(|bounds| serde_json::json!(bounds)),
        ),
    ]
    .concat()
}

fn launch_file(Mount { x, y, z, roll, pitch, yaw }: Mount, name: &str) -> String {
    let publisher = |suffix: &str, pose: String, parent: &str| {
        format!(
            "  <node pkg=\"tf2_ros\" exec=\"static_transform_publisher\" name=\"{name}_{suffix}\"\n        args=\"{pose} --frame-id {parent} --child-frame-id {name}_{suffix}\"/>\n"
        )
    };
    let quarter = std::f64::consts::FRAC_PI_2;
    [
        "<launch>\n  <!-- On the floor between the drive wheels, with x forward. -->\n  <arg name=\"base_frame\" default=\"base_footprint\"/>\n".into(),
        publisher("link", format!("--x {x} --y {y} --z {z} --roll {roll} --pitch {pitch} --yaw {yaw}"), "$(var base_frame)"),
        publisher("optical_frame", format!("--roll -{quarter} --pitch 0 --yaw -{quarter}"), &format!("{name}_link")),
        "</launch>\n".into(),
    ]
    .concat()
}

/// `image` is a picture from the camera, to draw on.
pub fn save(
    outcome: &Outcome,
    image: Option<&Image>,
    path: &Path,
    inputs: &[Option<&Path>],
) -> Result<Saved> {
    let (stem, name) = (stem(path), ros_name(path));
    let (file, previous) = (claim(path, inputs)?, keep_previous(path)?);
    file.write(camera_file(outcome, path))?;
    let mut extras = Vec::new();
    if let Some((image, fit)) = image.zip(outcome.lens_fit.as_ref()) {
        extras.push(("coverage.png", pictures::coverage_png(image, &fit.coverage)?));
    }
    if let Some(mount) = outcome.placed.as_ref().map(|placed| placed.mount) {
        extras.push(("transform.launch.xml", launch_file(mount, &name).into()));
        extras.extend(
            image
                .map(|image| {
                    pictures::grid_png(image, &Camera { lens: outcome.camera.lens, mount })
                })
                .transpose()?
                .map(|png| ("grid.png", png)),
        );
    }
    let mut files = vec![path.to_owned()];
    for (ending, contents) in extras {
        let beside = path.with_file_name(format!("{stem}-{ending}"));
        match OutputFile::claim(&beside, inputs) {
            Ok(file) => {
                let file = if ending.ends_with(".png") { file } else { file.ordinary() };
                file.write(contents).map(|()| files.push(beside.clone()))?
            }
            Err(error) => tracing::warn!("{error}. It was not written."),
        }
    }
    Ok(Saved::new(files, previous))
}
