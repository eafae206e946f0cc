//! A recording's frames and reader, and the export of what they give.
#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| holeg_bridge::fuzzing::recording(bytes));
