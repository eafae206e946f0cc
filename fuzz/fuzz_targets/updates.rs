//! Any bytes give the same Updates in any chunking, and what decodes also encodes.
#![no_main]

#[path = "../../protocol/tests/chunked/updates.rs"]
mod chunked;

use chunked::updates_in;
use holeg_protocol::{EncodeError, Update, encode_update};

libfuzzer_sys::fuzz_target!(|stream: &[u8]| {
    let whole = updates_in(stream, usize::MAX);
    assert_eq!(updates_in(stream, 1), whole);
    let updates: Vec<_> = whole.0.into_iter().map(|bytes| Update::parse(bytes).unwrap()).collect();
    for update in &updates {
        assert!(update.has_same_list_as(update));
        assert_eq!(update.has_same_list_as(&updates[0]), updates[0].has_same_list_as(update));
        let elements: Vec<_> = update.entries().map(|entry| entry.to_element()).collect();
        assert_eq!(elements.len(), update.element_count());
        match encode_update(&elements, update.dialect()) {
            Ok(bytes) => {
                let again = Update::parse(bytes).unwrap();
                assert!(
                    again
                        .entries()
                        .map(|entry| entry.name())
                        .eq(update.entries().map(|entry| entry.name()))
                );
            }
            // Each bad byte grows into a three-byte U+FFFD.
            Err(error) => assert!(matches!(error, EncodeError::NameTooLong(_))),
        }
    }
});
