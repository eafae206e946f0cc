//! The frames that wait for one client. Every frame goes through here, so none can split another.

use std::io::{self, IoSlice};
use std::pin::Pin;
use std::task::{Context, Poll, ready};

use bytes::{Buf, Bytes};
use tokio::io::{AsyncRead, AsyncWrite, ReadBuf};
use tokio_tungstenite::tungstenite::protocol::frame::FrameHeader;
use tokio_tungstenite::tungstenite::protocol::frame::coding::{Data, OpCode};

use crate::stream::Stream;

/// With more small frames waiting than this, the client is not read until it reads.
const CONGESTED_AT: usize = 16 << 10;
const KEPT_CAPACITY: usize = 128;

/// Tungstenite reads the stream through this, and its pongs join the queue.
pub(super) struct Outbox {
    pub(super) stream: Stream,
    before: Vec<u8>,
    /// Shared with all other clients, where tungstenite would copy it for each.
    update: Bytes,
    after: Vec<u8>,
    is_flushed: bool,
}

impl Outbox {
    pub(super) fn new(stream: Stream) -> Self {
        let (before, update, after) = Default::default();
        Self { stream, before, update, after, is_flushed: true }
    }

    pub(super) fn is_empty(&self) -> bool {
        self.is_flushed
    }

    pub(super) fn is_congested(&self) -> bool {
        self.before.len() + self.after.len() > CONGESTED_AT
    }

    fn end(&mut self) -> &mut Vec<u8> {
        self.is_flushed = false;
        if self.update.is_empty() && self.after.is_empty() {
            &mut self.before
        } else {
            &mut self.after
        }
    }

    fn push_header(&mut self, opcode: OpCode, length: usize) {
        // Writing to a vector cannot fail.
        let _ = FrameHeader { opcode, ..FrameHeader::default() }.format(length as u64, self.end());
    }

    pub(super) fn push(&mut self, opcode: OpCode, payload: &[u8]) {
        self.push_header(opcode, payload.len());
        self.end().extend_from_slice(payload);
    }

    /// Only while no other Update waits.
    pub(super) fn push_update(&mut self, update: Bytes) {
        self.push_header(OpCode::Data(Data::Binary), update.len());
        self.update = update;
    }

    pub(super) fn poll_drain(&mut self, context: &mut Context<'_>) -> Poll<io::Result<()>> {
        while self.before.len() + self.update.len() + self.after.len() > 0 {
            let parts = [&self.before[..], &self.update, &self.after].map(IoSlice::new);
            let mut written =
                ready!(Pin::new(&mut self.stream).poll_write_vectored(context, &parts))?;
            if written == 0 {
                return Poll::Ready(Err(io::ErrorKind::WriteZero.into()));
            }
            written -= self.before.drain(..written.min(self.before.len())).len();
            let of_update = written.min(self.update.len());
            self.update.advance(of_update);
            self.after.drain(..written - of_update);
        }
        self.update = Bytes::new();
        self.before.shrink_to(KEPT_CAPACITY);
        self.after.shrink_to(KEPT_CAPACITY);
        ready!(Pin::new(&mut self.stream).poll_flush(context))?;
        self.is_flushed = true;
        Poll::Ready(Ok(()))
    }
}

impl AsyncRead for Outbox {
    fn poll_read(
        mut self: Pin<&mut Self>,
        context: &mut Context<'_>,
        buffer: &mut ReadBuf<'_>,
    ) -> Poll<io::Result<()>> {
        Pin::new(&mut self.stream).poll_read(context, buffer)
    }
}

impl AsyncWrite for Outbox {
    fn poll_write(
        mut self: Pin<&mut Self>,
        _: &mut Context<'_>,
        frames: &[u8],
    ) -> Poll<io::Result<usize>> {
        self.end().extend_from_slice(frames);
        Poll::Ready(Ok(frames.len()))
    }

    fn poll_flush(self: Pin<&mut Self>, _: &mut Context<'_>) -> Poll<io::Result<()>> {
        Poll::Ready(Ok(()))
    }

    fn poll_shutdown(self: Pin<&mut Self>, _: &mut Context<'_>) -> Poll<io::Result<()>> {
        Poll::Ready(Ok(()))
    }
}
