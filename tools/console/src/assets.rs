//! The page's files, which are built into the program.

macro_rules! files {
    ($($name:literal,)+) => { &[$(($name, include_str!(concat!("../page/", $name)))),+] };
}

#[rustfmt::skip]
const FILES: &[(&str, &str)] = files![
    "api.js",
    "banner.js",
    "buttons.js",
    "camera.js",
    "caption.js",
    "chair.js",
    "choices.js",
    "company.js",
    "controls.js",
    "course.css",
    "course.html",
    "course.js",
    "dom.js",
    "drawings.css",
    "drive.html",
    "events.js",
    "fingers.js",
    "going.html",
    "index.html",
    "jobs.js",
    "journey.js",
    "kept.js",
    "layout.css",
    "legend.html",
    "main.js",
    "pace.js",
    "paint.js",
    "painting.html",
    "picture.js",
    "places.js",
    "plan.js",
    "pointer.js",
    "pointing.css",
    "pointing.html",
    "questions.js",
    "refusals.js",
    "review.css",
    "review.html",
    "review.js",
    "setup.html",
    "sound.js",
    "stick.js",
    "style.css",
    "timeline.html",
    "timeline.js",
    "wizard-form.js",
    "wizard.css",
    "wizard.html",
    "wizard.js",
    "zoom.html",
];

/// The text of the file `name`. In HTML, a comment that holds only a file's name stands for that file.
pub fn text(name: &str) -> Option<String> {
    let (_, text) = FILES.iter().find(|(known, _)| *known == name)?;
    let parts =
        FILES.iter().filter(|(part, _)| [part, &name].iter().all(|it| it.ends_with(".html")));
    Some(parts.fold((*text).into(), |whole, (part, text)| {
        whole.replace(&format!("<!-- {part} -->"), text)
    }))
}
