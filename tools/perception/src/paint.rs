//! `handrail paint`: teaches unsafe floor from pictures and masks, and tries a painting on others.

use std::fmt;
use std::path::{Path, PathBuf};
use std::time::Instant;

use anyhow::{Result, bail};
use handrail_core::files::FileError;
use handrail_core::messages::{Encoding, Image};
use handrail_recording::Frames;
use handrail_reports::hatching::hatching;
use handrail_vision::painted::{Canvas, Painting};
use image::metadata::Orientation;
use image::{DynamicImage, ImageDecoder, ImageReader, Limits, Pixel, RgbImage, Rgba};
use serde::Serialize;

use handrail_common::flags::warn_ignored;
use handrail_common::output::{self, OutputFile};
use handrail_common::record::FramesOption;

/// A mask's part is taken as one stroke for every so many points, up to so many strokes.
const POINTS_PER_STROKE: usize = 4000;
const STROKES_PER_MASK: usize = 4;

/// Learn which floor is unsafe from pictures and masks, or try a painting on pictures
#[derive(clap::Args)]
#[command(
    after_help = "In a mask, red is unsafe, and blue, green or white is safe. Black, grey and transparent are unpainted.

Examples:
  handrail paint hall.jpg hall-mask.png kitchen.jpg kitchen-mask.png --out floor.json
  handrail paint hall.jpg floor-mask.png --safe 255 --unsafe 0 --out floor.json
  handrail paint --from floor.json --try porch.jpg --draw overlays"
)]
pub struct Arguments {
    /// Pictures, each followed by its mask
    #[arg(value_name = "IMAGE MASK", required_unless_present = "from")]
    pairs: Vec<PathBuf>,
    /// A painting to go on from
    #[arg(long, value_name = "FILE.json")]
    from: Option<PathBuf>,
    /// The painting to write
    #[arg(long, value_name = "FILE.json", required_unless_present = "tried")]
    out: Option<PathBuf>,
    /// For masks of labels: the grey levels that are safe, with commas between
    #[arg(long, value_name = "LEVELS", value_delimiter = ',', requires = "not_safe")]
    safe: Vec<u8>,
    /// And those that are unsafe
    #[arg(long = "unsafe", value_name = "LEVELS", value_delimiter = ',', requires = "safe")]
    not_safe: Vec<u8>,
    /// Pictures to classify
    #[arg(long = "try", value_name = "IMAGE", num_args = 1..)]
    tried: Vec<PathBuf>,
    /// Write every picture into this folder, with what is unsafe hatched
    #[arg(long, value_name = "FOLDER")]
    draw: Option<PathBuf>,
    #[command(flatten)]
    frames: FramesOption,
}

#[derive(Serialize)]
struct Classified {
    source: String,
    unsafe_share: f64,
    /// With its mask, where that is painted.
    agreement: Option<f64>,
    milliseconds: f64,
}

#[derive(Serialize)]
struct Summary {
    out: Option<String>,
    strokes: usize,
    features_used: usize,
    features: usize,
    frames: Vec<Classified>,
}

impl fmt::Display for Summary {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        for Classified { source, unsafe_share, agreement, .. } in &self.frames {
            let agreement = agreement
                .map(|share| format!(", and {:.1}% as its mask says", 100.0 * share))
                .unwrap_or_default();
            writeln!(
                formatter,
                "{}: {:.1}% unsafe{agreement}",
                source.escape_debug(),
                100.0 * unsafe_share
            )?;
        }
        writeln!(
            formatter,
            "The painting has {} strokes, and asks about {} of {} features.",
            self.strokes, self.features_used, self.features
        )?;
        self.out.iter().try_for_each(|out| {
            writeln!(formatter, "Wrote {out}. Name it as the `file` of a `painted_floor` node.")
        })
    }
}

/// The picture stood up, and the tag that it was turned by.
fn read(path: &Path) -> Result<(DynamicImage, Orientation), FileError> {
    Frames::require_sharp(path)?;
    let decode = || -> image::ImageResult<_> {
        let (mut reader, mut limits) =
            (ImageReader::open(path)?.with_guessed_format()?, Limits::default());
        (limits.max_image_width, limits.max_image_height) =
            (Some(Image::MAX_SIDE), Some(Image::MAX_SIDE));
        reader.limits(limits.clone());
        let mut decoder = reader.into_decoder()?;
        limits.reserve(decoder.total_bytes())?;
        let orientation = decoder.orientation()?;
        let mut picture = DynamicImage::from_decoder(decoder)?;
        picture.apply_orientation(orientation);
        Ok((picture, orientation))
    };
    decode().map_err(|error| {
        FileError::new(
            path.display(),
            None,
            format!(
                "cannot be read: {}; name a PNG, JPEG, BMP or PPM file of up to {} pixels a side",
                handrail_formats::picture_fault(&error),
                Image::MAX_SIDE
            ),
        )
    })
}

fn canvas_of(path: &Path) -> Result<(Image, Canvas, Orientation), FileError> {
    let (picture, tag) = read(path)?;
    let picture = picture.into_rgb8();
    let image = Image {
        width: picture.width(),
        height: picture.height(),
        encoding: Encoding::Rgb,
        data: picture.into_raw(),
    };
    let canvas = Canvas::new(&image).map_err(|fault| {
        FileError::new(path.display(), None, format!("cannot be used: the {fault}"))
    })?;
    Ok((image, canvas, tag))
}

impl Arguments {
    /// Whether a mask's pixel is unsafe; `None` if it is unpainted.
    fn ink(&self, Rgba([red, green, blue, opacity]): Rgba<u8>) -> Option<bool> {
        let [red, green, blue] = [red, green, blue].map(i32::from);
        match () {
            _ if opacity < 128 => None,
            _ if !self.safe.is_empty() => [false, true].into_iter().find(|&kind| {
                if kind { &self.not_safe } else { &self.safe }.contains(&(green as u8))
            }),
            _ if red > green.max(blue) + 80 => Some(true),
            _ => (green.max(blue) > red + 80 || red.min(green).min(blue) > 200).then_some(false),
        }
    }

    /// The ink at each of the canvas's points. `tag` is what its picture was turned by.
    fn mask(
        &self,
        path: &Path,
        canvas: &Canvas,
        tag: Orientation,
    ) -> Result<Vec<Option<bool>>, FileError> {
        let ((mut mask, own_tag), [width, height]) = (read(path)?, canvas.size());
        let refuse = |cause: String| Err(FileError::new(path.display(), None, cause));
        let fits = |mask: &DynamicImage| {
            let shape = f64::from(mask.width()) / f64::from(mask.height());
            (shape * height as f64 / width as f64 - 1.0).abs() <= 0.02
        };
        // An editor shows a tagged picture upright, but some labelling tools show it as it is stored.
        if tag != Orientation::NoTransforms && own_tag == Orientation::NoTransforms {
            let mut turned = mask.clone();
            turned.apply_orientation(tag);
            match (fits(&mask), fits(&turned)) {
                (false, true) => mask = turned,
                (true, true) => tracing::warn!(
                    "{} has no orientation tag, and its picture has one. The mask is taken to be drawn on the picture as viewers show it; --draw lets you check that.",
                    path.display()
                ),
                _ => {}
            }
        }
        if !fits(&mask) {
            return refuse(format!(
                "is {} by {}, which is not the shape of its picture; give each picture and then its mask",
                mask.width(),
                mask.height()
            ));
        }
        let mask = mask.into_rgba8();
        let along = |point: usize, points: usize, pixels: u32| {
            ((point as f64 + 0.5) / points as f64 * f64::from(pixels)) as u32
        };
        let ink = |[x, y]: [usize; 2]| {
            self.ink(
                *mask.get_pixel(along(x, width, mask.width()), along(y, height, mask.height())),
            )
        };
        let inks: Vec<_> = canvas.points().into_iter().map(ink).collect();
        if inks.iter().all(Option::is_none) {
            return refuse("has nothing painted; use red for unsafe and blue for safe, or give its levels with --safe and --unsafe".into());
        }
        Ok(inks)
    }

    fn classify(
        &self,
        number: usize,
        path: &Path,
        mask: Option<&Vec<Option<bool>>>,
        painting: &Painting,
    ) -> Result<Classified> {
        let (image, ..) = canvas_of(path)?;
        let started = Instant::now();
        let canvas = Canvas::new(&image)?;
        let is_unsafe = canvas.classify(painting.rule(), &canvas.points());
        let milliseconds = 1e3 * started.elapsed().as_secs_f64();
        if let Some(folder) = &self.draw {
            handrail_recording::private::create_folder(folder).map_err(|error| {
                FileError::new(folder.display(), None, format!("cannot be made: {}", error.kind()))
            })?;
            let layer = image::imageops::resize(
                &hatching(&is_unsafe, canvas.size()[0]),
                image.width,
                image.height,
                image::imageops::Nearest,
            );
            let backdrop = self.frames.get().backdrop(&image).to_rgb();
            let backdrop = RgbImage::from_raw(image.width, image.height, backdrop);
            let mut drawn = DynamicImage::from(backdrop.unwrap_or_default()).into_rgba8();
            drawn.pixels_mut().zip(layer.pixels()).for_each(|(pixel, over)| pixel.blend(over));
            if self.frames.get().hides_people() {
                // The hatching alone is a picture in two tones.
                let data = DynamicImage::from(drawn).into_rgb8().into_raw();
                let sharp = Image { encoding: Encoding::Rgb, data, ..image };
                let blurred = Frames::Blurred.backdrop(&sharp).to_rgb();
                let blurred = RgbImage::from_raw(image.width, image.height, blurred);
                drawn = DynamicImage::from(blurred.unwrap_or_default()).into_rgba8();
            }
            let name = folder.join(format!(
                "{number:03}-{}.png",
                path.file_stem().unwrap_or_default().display()
            ));
            OutputFile::claim(&name, &self.inputs())?
                .write(handrail_reports::png::bytes(drawn)?)?;
        }
        let share =
            |all: Vec<bool>| all.iter().filter(|is_so| **is_so).count() as f64 / all.len() as f64;
        let agreement = mask.map(|mask| {
            share(
                mask.iter()
                    .zip(&is_unsafe)
                    .filter_map(|(ink, found)| Some((*ink)? == *found))
                    .collect(),
            )
        });
        Ok(Classified {
            source: path.display().to_string(),
            unsafe_share: share(is_unsafe),
            agreement,
            milliseconds,
        })
    }

    fn inputs(&self) -> Vec<Option<&Path>> {
        self.pairs.iter().chain(&self.tried).map(|path| Some(path.as_path())).collect()
    }
}

/// Runs `handrail paint`.
pub fn run(arguments: &Arguments, json: bool) -> Result<()> {
    let (pairs, odd) = arguments.pairs.as_chunks::<2>();
    if let [picture] = odd {
        bail!(FileError::new(
            picture.display(),
            None,
            "has no mask after it; give each picture and then its mask"
        ));
    }
    arguments.frames.warn_of_overlays(arguments.draw.is_some());
    let has_levels = !arguments.safe.is_empty();
    if pairs.is_empty() {
        let flags = [
            ("--safe", has_levels),
            ("--unsafe", has_levels),
            ("--draw", arguments.draw.is_some() && arguments.tried.is_empty()),
        ];
        warn_ignored(&flags, "a painting alone", "no picture and mask are given");
    } else if let Some(level) =
        arguments.not_safe.iter().find(|level| arguments.safe.contains(level))
    {
        warn_ignored(&[("--unsafe", true)], format_args!("level {level}"), "--safe names it too");
    }
    let is_continued = |out: &Path| {
        arguments
            .from
            .as_ref()
            .is_some_and(|from| from.canonicalize().ok() == out.canonicalize().ok())
    };
    if let Some(out) = arguments.out.as_ref().filter(|out| out.exists() && !is_continued(out)) {
        bail!(FileError::new(
            out.display(),
            None,
            "exists, and would be lost; choose another name, or add to it with --from"
        ));
    }
    let file = arguments
        .out
        .as_deref()
        .map(|out| OutputFile::claim(out, &arguments.inputs()))
        .transpose()?;
    let (mut painting, mut masks) = (
        arguments.from.as_deref().map(Painting::load).transpose()?.unwrap_or_default(),
        Vec::new(),
    );
    for [picture, mask] in pairs {
        let (_, canvas, tag) = canvas_of(picture)?;
        let inks = arguments.mask(mask, &canvas, tag)?;
        for is_unsafe in [false, true] {
            let points: Vec<_> = canvas
                .points()
                .into_iter()
                .zip(&inks)
                .filter(|(_, ink)| **ink == Some(is_unsafe))
                .map(|(point, _)| point)
                .collect();
            for part in
                points.chunks(POINTS_PER_STROKE.max(points.len().div_ceil(STROKES_PER_MASK)))
            {
                painting
                    .paint(&canvas, part, is_unsafe)
                    .map_err(|cause| FileError::new(mask.display(), None, cause))?;
            }
        }
        masks.push(inks);
    }
    if painting.rule().forks.is_empty() {
        let cause = match painting.strokes() {
            [_, 0] => {
                "nothing is unsafe; paint that red, or for a black and white floor mask add --safe 255 --unsafe 0"
            }
            [0, _] => "nothing is safe; paint some floor blue",
            _ => "what is safe and what is unsafe look the same",
        };
        bail!(FileError::new("the masks", None, cause));
    }
    let pictures = pairs.iter().map(|[picture, _]| picture).chain(&arguments.tried).enumerate();
    let frames = pictures
        .map(|(index, path)| arguments.classify(index + 1, path, masks.get(index), &painting))
        .collect::<Result<_>>()?;
    file.map(|file| file.write(painting.to_json())).transpose()?;
    let [features_used, features] = painting.features_used();
    let out = arguments.out.as_ref().map(|out| out.display().to_string());
    output::print(
        &Summary { out, strokes: painting.strokes().iter().sum(), features_used, features, frames },
        json,
    )
}
