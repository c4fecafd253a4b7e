use handrail_core::Sample;
use tch::{CModule, Tensor};

use super::*;
use crate::BUILT_IN_MODEL;
use crate::resample::HISTORY;
use crate::{Horizon, Predictor, Streams};

/// Where `model` says that a chair at rest is after 1.4 s of `forward`.
fn reach(model: Model, forward: f64) -> f64 {
    let rest = [Sample { t: 0.0, value: [0.0; 2] }];
    let predictor = Predictor::new(Chair::built_in().unwrap(), Some(model));
    let futures = predictor
        .held(
            Streams { stick: &rest, motion: &rest },
            0.0,
            [[forward, 0.0]].into_iter(),
            Horizon::new(1.4, 0.2),
        )
        .unwrap();
    assert!(futures[0].learned);
    futures[0].poses[6].position().x()
}

fn refusal(bytes: &[u8]) -> String {
    Model::parse("model", bytes).err().unwrap().to_string()
}

#[test]
fn the_built_in_model_follows_the_simulated_chair_and_rests_at_rest() {
    assert!((reach(Model::built_in().unwrap(), 1.0) - 0.5 * 0.8 * 1.2 * 1.2).abs() < 0.02);
    assert!(reach(Model::built_in().unwrap(), 0.0).abs() < 1e-4);
}

#[test]
fn the_built_in_model_is_not_used_for_a_chair_with_other_limits() {
    let mut chair = Chair::built_in().unwrap();
    assert!(Model::for_chair(&chair).unwrap().is_some());
    chair.braking = 0.6;
    assert!(Model::for_chair(&chair).unwrap().is_none());
}

#[test]
fn a_model_is_written_as_it_was_read() {
    assert_eq!(Trained::parse(BUILT_IN_MODEL).unwrap().to_bytes().unwrap(), BUILT_IN_MODEL);
}

#[test]
fn a_cut_or_a_flipped_bit_is_refused_or_harmless() {
    let whole = reach(Model::built_in().unwrap(), 1.0);
    for at in (0..BUILT_IN_MODEL.len()).step_by(7) {
        assert!(refusal(&BUILT_IN_MODEL[..at]).contains("damaged"));
        let mut flipped = BUILT_IN_MODEL.to_vec();
        flipped[at] ^= 1 << (at % 8);
        Model::parse("model", &flipped)
            .into_iter()
            .for_each(|model| assert_eq!(reach(model, 1.0), whole));
    }
}

#[test]
fn a_newer_version_asks_for_an_upgrade() {
    let mut bytes = BUILT_IN_MODEL.to_vec();
    let key = br#"version\":"#;
    let at = bytes.windows(key.len()).position(|window| window == key).unwrap();
    bytes[at + key.len()] = b'2';
    assert!(refusal(&bytes).contains("upgrade Handrail"));
}

fn script(forward: fn(&Tensor) -> Tensor) -> Vec<u8> {
    let example = [24, 10].map(|steps| Tensor::zeros([1, steps, 2], tch::kind::FLOAT_CPU));
    let module = CModule::create_by_tracing("Chair", "forward", &example, &mut |inputs| {
        vec![forward(&inputs[0])]
    })
    .unwrap();
    let file = tempfile::NamedTempFile::with_suffix(".pt").unwrap();
    module.save(file.path()).unwrap();
    std::fs::read(file.path()).unwrap()
}

#[test]
fn torchscript_with_the_signature_predicts_and_any_other_is_refused() {
    let mut halving = script(|stick| stick.slice(1, HISTORY as i64, None, 1) * 0.5);
    assert!((reach(Model::parse("model", &halving).unwrap(), 1.0) - 0.7).abs() < 1e-6);
    assert!(refusal(&script(|stick| stick * 1.0)).contains("must give [B, T, 2]"));
    assert!(
        refusal(&script(|stick| stick.view([1, 24, 2]).narrow(1, 10, 14))).contains("must give")
    );
    assert!(refusal(&halving[..halving.len() / 2]).contains("damaged"));
    let code = halving.windows(8).position(|window| window == b"__torch_").unwrap();
    halving[code + 2] ^= 1;
    assert!(refusal(&halving).contains("damaged"));
}
