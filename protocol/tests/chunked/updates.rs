//! Feeds a stream to the scanner in chunks. The fuzz target uses it too.

use holeg_protocol::{DecodeError, UpdateScanner};

pub(crate) fn updates_in(stream: &[u8], chunk_size: usize) -> (Vec<Vec<u8>>, Option<DecodeError>) {
    let mut scanner = UpdateScanner::new(None);
    let (mut buffer, mut updates) = (Vec::new(), Vec::new());
    for chunk in stream.chunks(chunk_size) {
        buffer.extend(chunk);
        while let Some(outcome) = scanner.scan(&buffer).transpose() {
            match outcome {
                Ok(length) => updates.push(buffer.drain(..length).collect()),
                Err(error) => return (updates, Some(error)),
            }
        }
    }
    (updates, None)
}
