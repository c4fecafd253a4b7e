//! Finds a camera's lens and its place on the chair, each with its uncertainty, or says why it cannot.
//!
//! An uncertainty is a bound: three standard deviations of the fit, with what is unknown about the
//! lens, the tape measure and the print added in quadrature.

mod board;
mod depth;
#[cfg(feature = "vision")]
mod detect;
mod driving;
mod floor_board;
mod lens;
mod placed;
mod pose;
mod print;
mod solve;
#[cfg(test)]
mod tests;
mod view;

pub use board::Board;
pub use depth::{find_floor, mount_from_depth};
#[cfg(feature = "vision")]
pub use detect::find_board;
pub use driving::{Manoeuvre, mount_from_driving};
pub use floor_board::mount_from_board;
pub use lens::{LensFit, LensModel, fit_lens};
pub use placed::Placed;
pub use print::{Paper, Printout, print_board};
pub use view::{Coverage, View};

/// Why the data gives no answer, and what to do next.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[error("{0}")]
pub struct Refusal(String);

fn refuse<T>(cause: impl Into<String>) -> Result<T, Refusal> {
    Err(Refusal(cause.into()))
}

/// Standard deviations in a stated uncertainty.
const DEVIATIONS: f64 = 3.0;

fn median(values: impl IntoIterator<Item = f64>) -> f64 {
    let mut values: Vec<f64> = values.into_iter().collect();
    values.sort_by(f64::total_cmp);
    values.get(values.len() / 2).copied().unwrap_or(f64::NAN)
}

/// At most `most` of `items`, evenly spread.
fn thinned<T>(items: Vec<T>, most: usize) -> Vec<T> {
    let count = items.len();
    let is_kept = |index: usize| index * most % count < most;
    items
        .into_iter()
        .enumerate()
        .filter(|(index, _)| is_kept(*index))
        .map(|(_, item)| item)
        .collect()
}
