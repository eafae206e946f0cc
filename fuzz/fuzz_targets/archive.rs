//! A ZIP's directory, also in split parts.
#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| holeg_bridge::fuzzing::archive(bytes));
