//! Any bytes give the same commands in any chunking, and each encodes to itself.
#![no_main]

use holeg_protocol::{Command, CommandDecoder, DecodeError, Dialect};

fn decode(stream: &[u8], chunk_size: usize) -> Vec<Result<(Command, Dialect), DecodeError>> {
    let mut decoder = CommandDecoder::default();
    let mut outcomes = Vec::new();
    for mut chunk in stream.chunks(chunk_size) {
        while let Some(outcome) = decoder.decode(&mut chunk).transpose() {
            outcomes.push(outcome);
            if outcome.is_err() {
                return outcomes;
            }
        }
    }
    outcomes
}

libfuzzer_sys::fuzz_target!(|stream: &[u8]| {
    let whole = decode(stream, usize::MAX);
    assert_eq!(decode(stream, 1), whole);
    for (command, dialect) in whole.into_iter().flatten() {
        let mut bytes = Vec::new();
        command.encode(dialect, &mut bytes);
        assert_eq!(decode(&bytes, usize::MAX), [Ok((command, dialect))]);
    }
});
