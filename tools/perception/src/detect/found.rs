//! What `detect` prints of one frame.

use std::fmt;
use std::path::Path;

use handrail_core::camera::{Camera, Mount, Pixel, Ray};
use handrail_core::messages::{BeamEnd, FrameFault, PostKind, Reading, Scan, Way};
use handrail_core::{ChairFrame, Point};
use handrail_vision::{Findings, PostSighting};
use serde::Serialize;

pub enum Seen {
    Colour(Vec<PostSighting>, Box<Findings>),
    Depth(Vec<PostSighting>, Scan),
}

#[derive(Serialize)]
pub struct FoundCorridor {
    x_f: f64,
    theta_m: f64,
    width: f64,
    #[serde(flatten)]
    pub way: Way,
    pub vanishing_point: Option<Pixel>,
}

#[derive(Serialize)]
pub struct FoundPost {
    pub kind: PostKind,
    bearing: f64,
    pub range: Option<f64>,
    confidence: f64,
    /// Its lower and upper end in the image.
    pub pixels: [Option<Pixel>; 2],
}

#[derive(Default, Serialize)]
pub struct Found {
    source: String,
    /// Its place in a video.
    pub frame: Option<u64>,
    pub fault: Option<String>,
    pub directions: Vec<[f64; 3]>,
    pub corridor: Option<FoundCorridor>,
    pub doorposts: Vec<FoundPost>,
    #[serde(skip_serializing_if = "Option::is_none")]
    obstacles: Option<Vec<Point<ChairFrame>>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    drop_offs: Option<Vec<Point<ChairFrame>>>,
    /// With the tilt that the frame showed.
    mount: Option<Mount>,
    milliseconds: f64,
}

/// Where the ray at `bearing` from the chair's heading lands, if it rises by `rise` for each metre.
pub fn pixel_toward(camera: &Camera, bearing: f64, rise: f64) -> Option<Pixel> {
    camera.lens.pixel(
        &(camera.mount.chair_from_camera().inverse()
            * Ray::new(bearing.cos(), bearing.sin(), rise)),
    )
}

fn post(
    camera: &Camera,
    &PostSighting { kind, bearing, range, confidence, rises, .. }: &PostSighting,
) -> FoundPost {
    let rises = rises.unwrap_or([-camera.mount.z / range.unwrap_or(1.0), 0.0]);
    FoundPost {
        kind,
        bearing,
        range,
        confidence,
        pixels: rises.map(|rise| pixel_toward(camera, bearing, rise)),
    }
}

fn ends(scan: &Scan, wanted: BeamEnd) -> Vec<Point<ChairFrame>> {
    let end = |beam: usize| match scan.reading(beam) {
        Reading::Return(range) if scan.beam(beam).end == wanted => {
            Some(scan.chair_from_sensor * Point::from_polar(range, scan.bearing(beam)))
        }
        _ => None,
    };
    (0..scan.ranges.len()).filter_map(end).collect()
}

impl Found {
    pub fn new(
        path: &Path,
        frame: Option<u64>,
        outcome: &Result<(Camera, Seen, f64), FrameFault>,
    ) -> Self {
        let named = Self { source: path.display().to_string(), frame, ..Self::default() };
        let (camera, seen, milliseconds) = match outcome {
            Ok(outcome) => outcome,
            Err(fault) => return Self { fault: Some(fault.to_string()), ..named },
        };
        let (posts, mount) = match seen {
            Seen::Colour(posts, findings) => {
                (posts, camera.mount.tilted_to(findings.sketch.upright))
            }
            Seen::Depth(posts, _) => (posts, camera.mount),
        };
        let found = Self {
            doorposts: posts
                .iter()
                .map(|sighting| post(&Camera { mount, ..*camera }, sighting))
                .collect(),
            mount: Some(camera.mount),
            milliseconds: *milliseconds,
            ..named
        };
        let corridor = |way: Way| {
            let [x_f, theta_m] = way.features(&camera.mount);
            FoundCorridor {
                x_f,
                theta_m,
                width: way.width(),
                way,
                vanishing_point: pixel_toward(camera, way.heading, 0.0),
            }
        };
        match seen {
            Seen::Colour(_, findings) => Self {
                directions: findings.directions.iter().map(|&direction| direction.into()).collect(),
                corridor: findings.corridor.map(corridor),
                ..found
            },
            Seen::Depth(_, scan) => Self {
                obstacles: Some(ends(scan, BeamEnd::Surface)),
                drop_offs: Some(ends(scan, BeamEnd::DropOff)),
                ..found
            },
        }
    }

    /// In plain ASCII, which is all that OpenCV can write on an image.
    pub fn summary(&self) -> String {
        let nearest = |name: &str, places: &[Point<ChairFrame>]| {
            places
                .iter()
                .map(|place| place.range())
                .reduce(f64::min)
                .map_or(format!("no {name}"), |range| format!("nearest {name} {range:.2} m"))
        };
        let scene = match (
            &self.fault,
            self.obstacles.as_ref().zip(self.drop_offs.as_ref()),
            &self.corridor,
        ) {
            (Some(fault), ..) => return fault.clone(),
            (_, Some((obstacles, drop_offs)), _) => {
                format!("{}; {}", nearest("obstacle", obstacles), nearest("drop-off", drop_offs))
            }
            (.., Some(FoundCorridor { x_f, theta_m, width, way, .. })) => format!(
                "corridor {width:.2} m wide, x_f {x_f:+.2}, theta_m {theta_m:+.2}, confidence {:.2}",
                way.confidence
            ),
            _ => "no corridor".into(),
        };
        format!("{scene}; posts: {}", self.doorposts.len())
    }
}

impl fmt::Display for Found {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let frame = self.frame.map(|frame| format!(", frame {frame}")).unwrap_or_default();
        write!(
            formatter,
            "{}{frame}: {}",
            self.source.replace(char::is_control, "?"),
            self.summary()
        )?;
        self.fault
            .as_ref()
            .map_or_else(|| write!(formatter, "; {:.1} ms", self.milliseconds), |_| Ok(()))
    }
}
