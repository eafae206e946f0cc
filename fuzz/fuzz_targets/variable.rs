//! The cleaning of variables.
#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| holeg_bridge::fuzzing::variable(bytes));
