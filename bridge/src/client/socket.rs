//! A client's WebSocket, at a constant cost in memory.

use std::io;
use std::time::Duration;

use bytes::{Buf, Bytes};
use futures_util::{SinkExt, StreamExt};
use holeg_protocol::Notice;
use tokio::io::AsyncWriteExt;
use tokio::time::timeout;
use tokio_tungstenite::WebSocketStream;
use tokio_tungstenite::tungstenite::protocol::frame::FrameHeader;
use tokio_tungstenite::tungstenite::protocol::frame::coding::{CloseCode, Control, Data, OpCode};
use tokio_tungstenite::tungstenite::protocol::{Role, WebSocketConfig};
use tokio_tungstenite::tungstenite::{Error, Message};

use super::End;
use crate::http::Stream;

const MAX_MESSAGE: usize = 64 << 10;
/// Commands are a few bytes long; tungstenite's default would cost 128 KiB a client.
const READ_BUFFER: usize = 256;
/// Bounds the pongs that pile up for a client that pings and never reads.
const MAX_WRITE_BUFFER: usize = 1024;
const MAX_CLOSE_REASON: usize = 123;
const CLOSE_TIMEOUT: Duration = Duration::from_secs(1);

pub(crate) struct Socket {
    inner: WebSocketStream<Stream>,
    /// Tungstenite answers pings itself, and half a pong must not be followed by our frame.
    may_owe_pong: bool,
}

impl Socket {
    /// `early` is what the client sent right behind its handshake.
    pub(crate) async fn new(stream: Stream, early: Vec<u8>) -> Self {
        let config = WebSocketConfig::default()
            .read_buffer_size(READ_BUFFER)
            .write_buffer_size(0)
            .max_write_buffer_size(MAX_WRITE_BUFFER)
            .max_message_size(Some(MAX_MESSAGE))
            .max_frame_size(Some(MAX_MESSAGE));
        let inner =
            WebSocketStream::from_partially_read(stream, early, Role::Server, Some(config)).await;
        Self { inner, may_owe_pong: false }
    }

    /// Cancelling it loses nothing.
    pub(super) async fn receive(&mut self) -> Result<Message, End> {
        match self.inner.next().await {
            Some(Ok(Message::Close(_))) => Err(End::Left),
            Some(Ok(message)) => {
                self.may_owe_pong |= message.is_ping();
                Ok(message)
            }
            Some(Err(Error::Capacity(_))) => {
                Err(End::close(CloseCode::Size, "a message may have at most 64 KiB"))
            }
            Some(Err(Error::Utf8(_))) => {
                Err(End::close(CloseCode::Invalid, "a text message must be UTF-8"))
            }
            Some(Err(Error::Protocol(error))) => Err(End::from_protocol_error(&error)),
            Some(Err(_)) | None => Err(End::Gone),
        }
    }

    pub(super) async fn send_update(&mut self, update: &Bytes) -> io::Result<()> {
        self.send_frame(OpCode::Data(Data::Binary), update).await
    }

    pub(super) async fn send_notice(&mut self, notice: Notice) -> io::Result<()> {
        let json = serde_json::to_vec(&notice)?;
        self.send_frame(OpCode::Data(Data::Text), &json).await
    }

    pub(super) async fn send_ping(&mut self) -> io::Result<()> {
        self.send_frame(OpCode::Control(Control::Ping), &[]).await
    }

    /// Writes straight from the shared bytes. Tungstenite would copy them into a buffer for each
    /// client, and keep that buffer at the size of the largest Update.
    async fn send_frame(&mut self, opcode: OpCode, payload: &[u8]) -> io::Result<()> {
        if std::mem::take(&mut self.may_owe_pong) {
            self.inner.flush().await.map_err(io::Error::other)?;
        }
        let mut room = [0; 10];
        let header = FrameHeader { opcode, ..FrameHeader::default() };
        header.format(payload.len() as u64, &mut &mut room[..]).map_err(io::Error::other)?;
        let stream = self.inner.get_mut();
        stream.write_all_buf(&mut room[..header.len(payload.len() as u64)].chain(payload)).await?;
        stream.flush().await
    }

    pub(super) async fn finish(&mut self, end: End) {
        let _ = timeout(CLOSE_TIMEOUT, self.say_goodbye(end)).await;
    }

    async fn say_goodbye(&mut self, end: End) -> io::Result<()> {
        match end {
            End::Gone => return Ok(()),
            // Sends tungstenite's answer to the client's close frame.
            End::Left => self.inner.flush().await.map_err(io::Error::other)?,
            End::Close(code, reason) => {
                let reason = &reason[..reason.floor_char_boundary(MAX_CLOSE_REASON)];
                let payload = [&u16::from(code).to_be_bytes(), reason.as_bytes()].concat();
                self.send_frame(OpCode::Control(Control::Close), &payload).await?;
            }
        }
        // Closing with unread input would reset the connection and lose the reason.
        let stream = self.inner.get_mut();
        stream.shutdown().await?;
        tokio::io::copy(stream, &mut tokio::io::sink()).await.map(drop)
    }
}
