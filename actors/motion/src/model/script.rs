//! A user's own model, as TorchScript.

use std::io::{self, Cursor, Read};

use tch::{CModule, Kind, TchError};
use zip::ZipArchive;

use super::batch::{Batch, rows};
use crate::path::Response;
use crate::resample::{Case, HISTORY, Moment};

/// TorchScript files are zip archives.
pub(super) const MAGIC: &[u8] = b"PK\x03\x04";
const MAX_UNPACKED_BYTES: u64 = 256 << 20;
const SIGNATURE: &str =
    "forward(stick [B, 10 + T, 2], motion [B, 10, 2]) must give [B, T, 2], for any B and T";

pub(super) struct Script(CModule);

/// libtorch does not check an archive's checksums, and damaged bytes must not reach its parser.
fn verify(bytes: &[u8]) -> io::Result<()> {
    let (mut archive, mut allowed) = (ZipArchive::new(Cursor::new(bytes))?, MAX_UNPACKED_BYTES);
    for index in 0..archive.len() {
        allowed -= io::copy(&mut archive.by_index(index)?.take(allowed), &mut io::sink())?;
        if allowed == 0 {
            return Err(io::Error::other("it unpacks to over the limit of 256 MiB"));
        }
    }
    Ok(())
}

/// libtorch's message without its stack traces.
fn gist(error: &TchError) -> String {
    let text = error.to_string();
    let message = text.split("Exception raised from").next().unwrap_or_default();
    message
        .lines()
        .rfind(|line| !line.trim().is_empty())
        .unwrap_or_default()
        .chars()
        .take(300)
        .collect()
}

impl Script {
    pub fn parse(bytes: &[u8]) -> Result<Self, String> {
        let unusable = |cause: String| {
            format!(
                "is damaged, or is no TorchScript model: {cause}; save it again with torch.jit.save"
            )
        };
        verify(bytes).map_err(|error| unusable(error.to_string()))?;
        let mut module = CModule::load_data_on_device(&mut &*bytes, tch::Device::Cpu)
            .map_err(|error| unusable(gist(&error)))?;
        module.f_set_eval().map_err(|error| unusable(gist(&error)))?;
        let (script, rest) = (Self(module), [[0.0; 2]; HISTORY]);
        // A traced loop has a fixed length, which two sizes bring out.
        for (cases, steps) in [(1, 14), (3, 20)] {
            let moment = Moment { stick: rest, motion: rest, velocity: [0.0; 2] };
            script.respond(&vec![Case { moment, sticks: vec![[0.0; 2]; steps] }; cases])?;
        }
        Ok(script)
    }

    pub fn respond(&self, cases: &[Case]) -> Result<Vec<Response>, String> {
        let batch = Batch::new(cases.iter());
        let motion = tch::no_grad(|| {
            self.0
                .forward_ts(&[&batch.stick, &batch.motion])?
                .f_to_dense(None, false)?
                .f_to_kind(Kind::Float)?
                .f_contiguous()
        });
        let motion = motion.map_err(|error| format!("failed: {}; {SIGNATURE}", gist(&error)))?;
        let wanted = [cases.len() as i64, batch.steps() as i64, 2];
        if motion.size() != wanted {
            return Err(format!("gave {:?} in place of {wanted:?}; {SIGNATURE}", motion.size()));
        }
        Ok(rows(&motion, batch.steps())
            .into_iter()
            .map(|motion| Response { motion, disagreement: Vec::new() })
            .collect())
    }
}
