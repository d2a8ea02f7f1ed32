#![no_main]

libfuzzer_sys::fuzz_target!(|input: &[u8]| rexact_properties::trees(input));
