//! Any bytes give the same Updates in any chunking, and what decodes also encodes.
#![no_main]

use holeg_protocol::{DecodeError, EncodeError, Update, UpdateScanner, encode_update};

fn scan(stream: &[u8], chunk_size: usize) -> (Vec<&[u8]>, Option<DecodeError>) {
    let mut scanner = UpdateScanner::new(None);
    let (mut updates, mut start, mut arrived) = (Vec::new(), 0, 0);
    loop {
        match scanner.scan(&stream[start..arrived]) {
            Ok(Some(length)) => {
                updates.push(&stream[start..start + length]);
                start += length;
            }
            Ok(None) if arrived < stream.len() => {
                arrived = (arrived + chunk_size).min(stream.len())
            }
            outcome => return (updates, outcome.err()),
        }
    }
}

libfuzzer_sys::fuzz_target!(|stream: &[u8]| {
    let whole = scan(stream, stream.len());
    assert_eq!(scan(stream, 1), whole);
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
