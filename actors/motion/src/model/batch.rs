//! Cases as libtorch tensors, and the answers back.

use std::cell::Cell;

use tch::{Kind, Tensor};

use crate::resample::{Case, HISTORY, Pair};

/// Keeps libtorch to the calling thread. The matrices are too small to share out, and the fast path
/// needs the other cores.
pub(crate) fn stay_on_this_thread() {
    thread_local!(static IS_SET: Cell<bool> = const { Cell::new(false) });
    if !IS_SET.replace(true) {
        tch::set_num_threads(1);
    }
}

/// `[rows, steps, 2]`, from rows of equally many steps.
pub(crate) fn tensor<'a>(rows: usize, parts: impl Iterator<Item = &'a [Pair]>) -> Tensor {
    let mut values = Vec::new();
    parts.for_each(|part| values.extend_from_slice(part.as_flattened()));
    Tensor::from_slice(&values).view([rows as i64, -1, 2])
}

/// The values of `tensor`, in order.
pub(crate) fn values(tensor: &Tensor) -> Vec<f32> {
    let mut values = vec![0.0; tensor.numel()];
    tensor.to_kind(Kind::Float).contiguous().copy_data(&mut values, tensor.numel());
    values
}

/// The inverse of [`tensor`].
pub(crate) fn rows(tensor: &Tensor, steps: usize) -> Vec<Vec<Pair>> {
    values(tensor).as_chunks().0.chunks(steps).map(<[Pair]>::to_vec).collect()
}

/// The input of every kind of model.
pub(crate) struct Batch {
    /// `[cases, HISTORY + steps, 2]`.
    pub stick: Tensor,
    /// `[cases, HISTORY, 2]`.
    pub motion: Tensor,
}

impl Batch {
    /// `cases` must be at least one, and equally long.
    pub fn new<'a>(cases: impl ExactSizeIterator<Item = &'a Case> + Clone) -> Self {
        stay_on_this_thread();
        let count = cases.len();
        Self {
            stick: tensor(
                count,
                cases.clone().flat_map(|case| [&case.moment.stick[..], &case.sticks]),
            ),
            motion: tensor(count, cases.map(|case| &case.moment.motion[..])),
        }
    }

    pub fn steps(&self) -> usize {
        self.stick.size()[1] as usize - HISTORY
    }
}
