//! Feeds a stream to the decoder in chunks. The fuzz target uses it too.

use holeg_protocol::{Command, CommandDecoder, DecodeError, Dialect};

pub(crate) fn commands_in(
    stream: &[u8],
    chunk_size: usize,
) -> (Vec<(Command, Dialect)>, Option<DecodeError>) {
    let mut decoder = CommandDecoder::default();
    let mut commands = Vec::new();
    for mut chunk in stream.chunks(chunk_size) {
        while let Some(outcome) = decoder.decode(&mut chunk).transpose() {
            match outcome {
                Ok(command) => commands.push(command),
                Err(error) => return (commands, Some(error)),
            }
        }
    }
    (commands, None)
}
