//! Finds the sound records in a stream of bytes, past any damage, in linear time.

use std::io::{self, Read};

use bytes::{Buf, Bytes, BytesMut};

use super::format::{HEAD_SIZE, Head, MAGIC};

const READ_SIZE: usize = 64 << 10;

pub(super) struct Frames<R> {
    source: R,
    buffer: BytesMut,
    /// Of the buffer's first byte.
    pub(super) offset: u64,
    /// Bytes that were passed over since [`Self::take_damage`].
    pub(super) damaged: u64,
    /// Whether the stream ended inside a record. That record counts as neither read nor damaged.
    pub(super) is_cut_short: bool,
    /// The end of the last damaged payload that was searched for records.
    searched_until: u64,
    /// The sound head that the damaged bytes begin with.
    first_damaged: Option<Head>,
}

impl<R: Read> Frames<R> {
    pub(super) fn new(source: R, offset: u64) -> Self {
        let buffer = BytesMut::new();
        Self {
            source,
            buffer,
            offset,
            damaged: 0,
            is_cut_short: false,
            searched_until: 0,
            first_damaged: None,
        }
    }

    /// Returns whether there are that many bytes.
    fn fill(&mut self, wanted: usize) -> io::Result<bool> {
        while self.buffer.len() < wanted {
            let filled = self.buffer.len();
            self.buffer.resize(filled + READ_SIZE, 0);
            let read = self.source.read(&mut self.buffer[filled..]);
            self.buffer.truncate(filled + *read.as_ref().unwrap_or(&0));
            if read? == 0 {
                return Ok(false);
            }
        }
        Ok(true)
    }

    fn pass_over(&mut self, length: usize) {
        self.buffer.advance(length);
        self.offset += length as u64;
        self.damaged += length as u64;
    }

    /// How many bytes were passed over, and their head if they were just one record.
    pub(super) fn take_damage(&mut self) -> Option<(u64, Option<Head>)> {
        let bytes = Some(std::mem::take(&mut self.damaged)).filter(|&bytes| bytes > 0)?;
        Some((
            bytes,
            self.first_damaged.take().filter(|head| (HEAD_SIZE + head.length) as u64 == bytes),
        ))
    }

    pub(super) fn next(&mut self) -> io::Result<Option<(Head, Bytes)>> {
        while self.fill(HEAD_SIZE)? {
            let Some(head) = self.buffer.first_chunk().and_then(Head::decode) else {
                self.pass_over(1);
                continue;
            };
            let size = HEAD_SIZE + head.length;
            let is_whole = self.fill(size)?;
            if !is_whole
                && (self.offset < self.searched_until || !has_head(&self.buffer[HEAD_SIZE..]))
            {
                self.is_cut_short = true;
                return Ok(None);
            }
            if is_whole && crc32fast::hash(&self.buffer[HEAD_SIZE..size]) == head.payload_checksum {
                // A copy, so that a kept Update does not keep the whole buffer.
                let payload = Bytes::copy_from_slice(&self.buffer[HEAD_SIZE..size]);
                self.buffer.advance(size);
                self.offset += size as u64;
                return Ok(Some((head, payload)));
            }
            if self.damaged == 0 {
                self.first_damaged = Some(head);
            }
            // If bytes are missing, the next record starts inside this one. Look there, but once.
            if self.offset < self.searched_until {
                self.pass_over(size);
            } else {
                self.searched_until = self.offset + size as u64;
                self.pass_over(HEAD_SIZE);
            }
        }
        if self.damaged > 0 {
            self.pass_over(self.buffer.len());
        }
        self.is_cut_short = !self.buffer.is_empty();
        Ok(None)
    }
}

/// A record that reaches past the end was cut short, unless others follow where its bytes are missing.
fn has_head(bytes: &[u8]) -> bool {
    bytes.array_windows().any(|window| Head::decode(window).is_some())
}

/// By its first bytes. If it `may_be_damaged` there, a sound record anywhere will do.
pub(super) fn is_recording(mut source: impl Read, may_be_damaged: bool) -> io::Result<bool> {
    let mut start = Vec::new();
    (&mut source).take(MAGIC.len() as u64).read_to_end(&mut start)?;
    Ok(start == MAGIC
        || (may_be_damaged
            && Frames::new(Read::chain(io::Cursor::new(start), source), 0).next()?.is_some()))
}
