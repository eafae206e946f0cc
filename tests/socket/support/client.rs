//! A WebSocket client.

use futures_util::{SinkExt, StreamExt};
use holeg_protocol::{Command, SUBPROTOCOL};
use serde_json::Value;
use tokio::net::TcpStream;
use tokio_tungstenite::tungstenite::client::IntoClientRequest;
use tokio_tungstenite::tungstenite::{Error, Message};
use tokio_tungstenite::{WebSocketStream, client_async};

use super::{Bridge, Java, soon, wire};

pub(crate) const HANDHELD: (&str, &str) = ("sec-websocket-protocol", SUBPROTOCOL);

#[derive(Debug)]
pub(crate) struct Client(pub(crate) WebSocketStream<TcpStream>);

impl Bridge {
    /// The error is the HTTP status.
    pub(crate) async fn connect(
        &self,
        path: &str,
        headers: &[(&'static str, &str)],
    ) -> Result<Client, u16> {
        let mut request =
            format!("ws://127.0.0.1:{}{path}", self.port).into_client_request().unwrap();
        for (name, value) in headers {
            request.headers_mut().insert(*name, value.parse().unwrap());
        }
        match soon("the handshake", client_async(request, self.tcp().await)).await {
            Ok((socket, _)) => Ok(Client(socket)),
            Err(Error::Http(response)) => Err(response.status().as_u16()),
            Err(error) => panic!("{error}"),
        }
    }

    /// A plain client with a token and a seat's key, which has read its first Update.
    pub(crate) async fn seated(&self, token: &str, key: &str) -> Client {
        let bearer = format!("Bearer {token}");
        let mut client =
            self.connect(&format!("/ws?seat={key}"), &[("authorization", &bearer)]).await.unwrap();
        client.update().await;
        client
    }

    /// A plain client that has read its first Update.
    pub(crate) async fn plain(&self) -> Client {
        let mut client = self.connect("/ws", &[]).await.unwrap();
        client.update().await;
        client
    }

    /// A handheld that has read its first Update.
    pub(crate) async fn handheld(&self) -> Client {
        self.connect("/ws", &[HANDHELD]).await.unwrap().greeted().await
    }
}

impl Client {
    pub(crate) async fn greeted(mut self) -> Self {
        self.notice("hello").await;
        self.back_up().await;
        self
    }

    /// The next message that is no sign of life.
    async fn next(&mut self) -> Message {
        soon("a message", async {
            loop {
                match self.0.next().await.unwrap().unwrap() {
                    Message::Ping(_) | Message::Pong(_) => {}
                    Message::Text(text) if text.contains("heartbeat") => {}
                    message => return message,
                }
            }
        })
        .await
    }

    pub(crate) async fn update(&mut self) -> Vec<u8> {
        match self.next().await {
            Message::Binary(bytes) => bytes.into(),
            other => panic!("expected an Update, got {other:?}"),
        }
    }

    pub(crate) async fn notice(&mut self, kind: &str) -> Value {
        let notice: Value = serde_json::from_str(self.next().await.to_text().unwrap()).unwrap();
        assert_eq!(notice["type"], kind, "{notice}");
        notice
    }

    /// Skips further reasons for an outage, and returns the Update that ends it.
    pub(crate) async fn back_up(&mut self) -> Vec<u8> {
        while self.next().await != Message::text(r#"{"type":"up"}"#) {}
        self.update().await
    }

    pub(crate) async fn refusal(&mut self) -> String {
        self.notice("refused").await["reason"].as_str().unwrap().into()
    }

    /// The close code and reason.
    pub(crate) async fn closed(&mut self) -> (u16, String) {
        match self.next().await {
            Message::Close(Some(frame)) => (frame.code.into(), frame.reason.to_string()),
            other => panic!("expected a close frame, got {other:?}"),
        }
    }

    pub(crate) async fn send(&mut self, message: impl Into<Message>) {
        self.0.send(message.into()).await.unwrap();
    }

    pub(crate) async fn command(&mut self, commands: &[Command]) {
        self.send(wire(Java, commands)).await;
    }

    /// Returns once the bridge has dealt with all that was sent before.
    pub(crate) async fn settle(&mut self) {
        self.send(Message::Ping(Default::default())).await;
        while !soon("a pong", self.0.next()).await.unwrap().unwrap().is_pong() {}
    }
}
