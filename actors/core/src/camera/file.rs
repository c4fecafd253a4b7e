//! Camera files, as ROS, OpenCV and Kalibr write them.

use std::path::Path;

use serde::{Deserialize, Serialize};

use super::{Distortion, Lens, Mount};
use crate::files::{Checked, Document, FileError, Version, read_text, suggest};

const PINHOLE_MODELS: [&str; 6] =
    ["plumb_bob", "rational_polynomial", "radtan", "radial_tangential", "brown_conrady", "none"];
const FISHEYE_MODELS: [&str; 5] =
    ["equidistant", "equi", "fisheye", "kannala_brandt", "kannala_brandt4"];
/// The parser recurses, so the depth is bounded before it starts. A calibration has under 100.
const MAX_XML_TAGS: usize = 1000;

/// What a camera file says.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Calibration {
    pub lens: Lens,
    /// Only Handrail's own key `mount` gives it.
    pub mount: Option<Mount>,
    /// Only a file that Handrail calibrated gives it.
    pub lens_uncertainty: Option<LensUncertainty>,
}

/// Bounds on the errors of a lens, in pixels.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct LensUncertainty {
    pub fx: f64,
    pub fy: f64,
    pub cx: f64,
    pub cy: f64,
}

/// What `handrail calibrate` writes under the key `handrail`.
#[derive(Default, Deserialize)]
#[serde(default)]
struct Notes {
    #[serde(rename = "version")]
    _version: Version<1>,
    lens_uncertainty: Option<LensUncertainty>,
    #[serde(rename = "mount_uncertainty")]
    _mount_uncertainty: Option<Mount>,
}

/// The first of `keys` that `document` has.
fn first_of(document: &Document, keys: &[&str]) -> Option<Document> {
    keys.iter().map(|key| document.get(key)).find(|part| !part.items().is_empty())
}

/// The numbers of a list, a list of rows, or a matrix with its `data`.
fn numbers(part: &Document) -> Result<Vec<f64>, FileError> {
    let list = if part.entries().is_some() { part.get("data") } else { part.clone() };
    list.items().iter().flat_map(Document::items).map(|item| item.read_unchecked()).collect()
}

fn distortion(document: &Document) -> Result<Distortion, FileError> {
    let listed = first_of(
        document,
        &["distortion_coefficients", "distortion_coeffs", "dist_coeffs", "distcoeffs", "d"],
    );
    let terms = listed.as_ref().map(numbers).transpose()?.unwrap_or_default();
    let named = document.get("distortion_model");
    let name = named.read_unchecked::<Option<String>>()?.unwrap_or_default();
    let flagged = first_of(document, &["fisheye_model"])
        .map(|flag| flag.read_unchecked::<f64>())
        .transpose()?;
    let name = if flagged.is_some_and(|flag| flag != 0.0) { "fisheye" } else { &name };
    Distortion::named(name, &[]).map_err(|cause| named.error(cause))?;
    Distortion::named(name, &terms)
        .map_err(|cause| listed.as_ref().unwrap_or(document).error(cause))
}

impl Distortion {
    /// The distortion of a model that ROS, OpenCV or Kalibr names. The error says why there is none.
    pub fn named(model: &str, terms: &[f64]) -> Result<Self, String> {
        let name = model.trim().to_lowercase().replace(['-', ' '], "_");
        let is_fisheye = FISHEYE_MODELS.contains(&name.as_str());
        if !is_fisheye && !name.is_empty() && !PINHOLE_MODELS.contains(&name.as_str()) {
            let advice =
                suggest(&name, ["plumb_bob", "rational_polynomial", "radtan", "equidistant"]);
            return Err(format!(
                "the distortion model `{}` is not supported; {advice}",
                name.escape_debug()
            ));
        }
        let most = if is_fisheye { 4 } else { 8 };
        if terms.iter().skip(most).any(|term| *term != 0.0) {
            return Err(format!(
                "has {} distortion coefficients, where its model takes {most}; calibrate again with no more",
                terms.len()
            ));
        }
        let term = |index: usize| terms.get(index).copied().unwrap_or(0.0);
        Ok(match terms.iter().all(|term| *term == 0.0) {
            _ if is_fisheye => Self::Fisheye(std::array::from_fn(term)),
            true => Self::None,
            false => Self::Pinhole(std::array::from_fn(term)),
        })
    }

    /// ROS's name for the model, and its coefficients.
    pub fn ros_form(&self) -> (&'static str, Vec<f64>) {
        match self {
            Self::None => ("plumb_bob", vec![0.0; 5]),
            Self::Pinhole([plain @ .., 0.0, 0.0, 0.0]) => ("plumb_bob", plain.to_vec()),
            Self::Pinhole(terms) => ("rational_polynomial", terms.to_vec()),
            Self::Fisheye(terms) => ("equidistant", terms.to_vec()),
        }
    }
}

impl Lens {
    /// A ROS camera file, with Handrail's key `mount` if there is one.
    pub fn to_yaml(&self, mount: Option<Mount>) -> String {
        let Self { width, height, fx, fy, cx, cy, distortion } = *self;
        let (model, terms) = distortion.ros_form();
        let matrix = |name: &str, rows: usize, data: &[f64]| {
            let numbers: Vec<String> = data.iter().map(f64::to_string).collect();
            format!(
                "{name}: {{rows: {rows}, cols: {}, data: [{}]}}\n",
                data.len() / rows,
                numbers.join(", ")
            )
        };
        [
            format!("image_width: {width}\nimage_height: {height}\ncamera_name: camera\n"),
            matrix("camera_matrix", 3, &[fx, 0.0, cx, 0.0, fy, cy, 0.0, 0.0, 1.0]),
            format!("distortion_model: {model}\n"),
            matrix("distortion_coefficients", 1, &terms),
            matrix("rectification_matrix", 3, &[1.0, 0.0, 0.0, 0.0, 1.0, 0.0, 0.0, 0.0, 1.0]),
            matrix(
                "projection_matrix",
                3,
                &[fx, 0.0, cx, 0.0, 0.0, fy, cy, 0.0, 0.0, 0.0, 1.0, 0.0],
            ),
            mount.map_or(String::new(), |Mount { x, y, z, roll, pitch, yaw }| {
                format!(
                    "mount: {{x: {x}, y: {y}, z: {z}, roll: {roll}, pitch: {pitch}, yaw: {yaw}}}\n"
                )
            }),
        ]
        .concat()
    }
}

fn lens(document: &Document) -> Result<Lens, FileError> {
    let model = document.get("camera_model");
    if let Some(name) = model
        .read_unchecked::<Option<String>>()?
        .filter(|name| !name.trim().eq_ignore_ascii_case("pinhole"))
    {
        return Err(model.error(format!(
            "the camera model `{}` is not supported; calibrate as pinhole-radtan or pinhole-equi",
            name.escape_debug()
        )));
    }
    let by_columns = first_of(document, &["intrinsic_matrix"]);
    let matrix = first_of(document, &["camera_matrix", "cameramatrix", "intrinsics", "k"])
        .or(by_columns.clone());
    let matrix = matrix.ok_or_else(|| {
        document.error(
            "has no `camera_matrix` or `intrinsics`; give a ROS, OpenCV or Kalibr camera file",
        )
    })?;
    let [fx, fy, cx, cy] = match numbers(&matrix)?[..] {
        [fx, _, _, _, fy, _, cx, cy, _] if by_columns.is_some() => [fx, fy, cx, cy],
        [fx, _, cx, _, fy, cy, _, _, _] | [fx, fy, cx, cy] => [fx, fy, cx, cy],
        ref other => return Err(matrix.error(format!(
            "the camera matrix has {} numbers; it needs 9, or fx, fy, cx, cy, with decimal points",
            other.len()
        ))),
    };
    let sides = [
        first_of(document, &["image_width", "width"]),
        first_of(document, &["image_height", "height"]),
        first_of(document, &["resolution", "image_size"]),
    ];
    let [width, height] =
        sides.iter().flatten().map(numbers).collect::<Result<Vec<_>, _>>()?.concat()[..]
            .first_chunk()
            .copied()
            .ok_or_else(|| {
                document
                    .error("does not give the image's size; add `image_width` and `image_height`")
            })?;
    let lens = Lens {
        width: width as u32,
        height: height as u32,
        fx,
        fy,
        cx,
        cy,
        distortion: distortion(document)?,
    };
    lens.check().map_err(|invalid| matrix.error(invalid.to_string()))?;
    Ok(lens)
}

/// OpenCV's XML as YAML, with each key on the line that it had.
fn xml_as_yaml(name: &str, text: &str) -> Result<String, FileError> {
    if text.matches('<').count() > MAX_XML_TAGS {
        return Err(FileError::new(
            name,
            None,
            format!("is over the limit of {MAX_XML_TAGS} XML tags; check the path"),
        ));
    }
    let xml = roxmltree::Document::parse(text).map_err(|error| {
        FileError::new(name, Some(error.pos().row.into()), format!("is not valid XML: {error}"))
    })?;
    let quoted = |word: &str| format!("'{}'", word.trim_matches('"').replace('\'', "''"));
    let (mut yaml, mut line) = (String::from("{"), 1);
    for element in xml.root_element().children().filter(roxmltree::Node::is_element) {
        let data = element
            .children()
            .find(|child| child.tag_name().name().eq_ignore_ascii_case("data"))
            .unwrap_or(element);
        let words: Vec<String> =
            data.text().unwrap_or_default().split_whitespace().take(16).map(quoted).collect();
        let row = xml.text_pos_at(element.range().start).row;
        yaml += &"\n ".repeat((row - std::mem::replace(&mut line, row)) as usize);
        let value =
            if let [word] = &words[..] { word.clone() } else { format!("[{}]", words.join(", ")) };
        yaml += &format!("{}: {value}, ", quoted(element.tag_name().name()));
    }
    Ok(yaml + "}")
}

/// OpenCV's YAML has a directive and tags of its own, and `rostopic echo` ends on a rule.
fn plain_yaml(text: &str) -> String {
    let plain = |line: &str| match line.to_ascii_lowercase() {
        lower if lower.starts_with("%yaml") || lower.trim_end() == "---" => "\n".into(),
        lower => format!("{}\n", &line[..lower.find("!!opencv").unwrap_or(line.len())]),
    };
    text.lines().map(plain).collect()
}

impl Calibration {
    pub fn new(lens: Lens, mount: Option<Mount>) -> Self {
        Self { lens, mount, lens_uncertainty: None }
    }

    /// Reads YAML, JSON or XML. Of a Kalibr chain it reads `cam0`.
    pub fn load(path: &Path) -> Result<Self, FileError> {
        Self::parse(&path.display().to_string(), &read_text(path)?)
    }

    /// Like [`Calibration::load`], from `text`; errors call it `name`.
    pub fn parse(name: &str, text: &str) -> Result<Self, FileError> {
        let yaml = if text.trim_start().starts_with('<') {
            xml_as_yaml(name, text.trim_start())?
        } else {
            plain_yaml(text)
        };
        let whole = Document::parse(name, &yaml)?;
        let camera = first_of(&whole, &["cam0"]).unwrap_or_else(|| whole.clone());
        let mount = first_of(&camera, &["mount"]).or_else(|| first_of(&whole, &["mount"]));
        let notes = whole.get("handrail").read_unchecked::<Option<Notes>>()?.unwrap_or_default();
        Ok(Self {
            lens: lens(&camera)?,
            mount: mount.map(|mount| mount.read()).transpose()?,
            lens_uncertainty: notes.lens_uncertainty,
        })
    }
}
