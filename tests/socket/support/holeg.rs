//! A server that does exactly what a test tells it to.

use holeg_protocol::{Command, Dialect, Element, encode_update};
use tokio::io::{AsyncReadExt, AsyncWriteExt};
use tokio::net::{TcpListener, TcpSocket, TcpStream};

use super::{Java, soon};

pub(crate) fn element(name: &str, amount: i32) -> Element {
    Element { name: name.into(), amount, energy: -250.0, enabled: true }
}

/// An Update with one element for each amount.
pub(crate) fn house(dialect: Dialect, amounts: &[i32]) -> Vec<u8> {
    let elements = amounts
        .iter()
        .enumerate()
        .map(|(index, &amount)| element(&format!("Device {index}"), amount));
    encode_update(&elements.collect::<Vec<_>>(), dialect).unwrap()
}

/// An Update of about 1 MiB.
pub(crate) fn large_house(amount: i32) -> Vec<u8> {
    encode_update(&vec![element(&"x".repeat(65_000), amount); 16], Java).unwrap()
}

pub(crate) fn wire(dialect: Dialect, commands: &[Command]) -> Vec<u8> {
    let mut bytes = Vec::new();
    commands.iter().for_each(|command| command.encode(dialect, &mut bytes));
    bytes
}

/// A port that is ours and refuses connections.
pub(crate) struct ClosedPort {
    socket: TcpSocket,
    pub(crate) address: String,
}

impl ClosedPort {
    pub(crate) fn on(ip: &str) -> Self {
        let socket =
            if ip.contains(':') { TcpSocket::new_v6() } else { TcpSocket::new_v4() }.unwrap();
        socket.set_recv_buffer_size(16 << 10).unwrap();
        socket.bind(format!("{ip}:0").parse().unwrap()).unwrap();
        Self { address: socket.local_addr().unwrap().to_string(), socket }
    }

    pub(crate) fn open(self) -> Holeg {
        Holeg { listener: self.socket.listen(16).unwrap(), address: self.address }
    }
}

pub(crate) struct Holeg {
    listener: TcpListener,
    pub(crate) address: String,
}

impl Holeg {
    pub(crate) fn start() -> Self {
        ClosedPort::on("127.0.0.1").open()
    }

    /// Accepts the next connection and sends these bytes.
    pub(crate) async fn greet(&self, bytes: &[u8]) -> Link {
        let (stream, _) = soon("the bridge to connect", self.listener.accept()).await.unwrap();
        stream.set_nodelay(true).unwrap();
        let mut link = Link(stream);
        link.send(bytes).await;
        link
    }
}

pub(crate) struct Link(pub(crate) TcpStream);

impl Link {
    pub(crate) async fn send(&mut self, bytes: &[u8]) {
        soon("the bridge to read", self.0.write_all(bytes)).await.unwrap();
    }

    /// Asserts that these commands are the next bytes to arrive.
    pub(crate) async fn expect(&mut self, dialect: Dialect, commands: &[Command]) {
        let expected = wire(dialect, commands);
        let mut received = vec![0; expected.len()];
        soon("commands", self.0.read_exact(&mut received)).await.unwrap();
        assert_eq!(received, expected);
    }
}
