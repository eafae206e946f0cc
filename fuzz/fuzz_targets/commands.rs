//! Any bytes give the same commands in any chunking, and each encodes to itself.
#![no_main]

#[path = "../../protocol/tests/chunked/commands.rs"]
mod chunked;

use chunked::commands_in;

libfuzzer_sys::fuzz_target!(|stream: &[u8]| {
    let whole = commands_in(stream, usize::MAX);
    assert_eq!(commands_in(stream, 1), whole);
    for (command, dialect) in whole.0 {
        let mut bytes = Vec::new();
        command.encode(dialect, &mut bytes);
        assert_eq!(commands_in(&bytes, usize::MAX), (vec![(command, dialect)], None));
    }
});
