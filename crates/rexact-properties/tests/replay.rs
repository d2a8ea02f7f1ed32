use rexact_properties::{dtds, matchers, proofs, syntax, trees, types};
use rexact_testkit::data::root;
use rexact_testkit::generate::rounds;

const PROPERTIES: [fn(&[u8]); 6] = [syntax, matchers, types, proofs, dtds, trees];

#[test]
fn the_properties_hold_for_the_kept_inputs() {
    let files: Vec<_> =
        root().join("fuzz/inputs").read_dir().unwrap().map(|entry| entry.unwrap().path()).collect();
    assert!(!files.is_empty());
    for file in files {
        let input = std::fs::read(file).unwrap();
        PROPERTIES.iter().for_each(|property| property(&input));
    }
}

#[test]
fn the_properties_hold_for_seeded_bytes() {
    for seed in 0..rounds(600) {
        let mut rng = fastrand::Rng::with_seed(seed);
        let input: Vec<u8> = (0..60).map(|_| if rng.u8(0..9) == 0 { 0xFF } else { rng.u8(..) }).collect();
        PROPERTIES.iter().for_each(|property| property(&input));
    }
}
