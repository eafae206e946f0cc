//! A HOLEG that takes any number of connections, as the peers open one for each client.

use std::io::{self, Read, Write};
use std::net::{TcpListener, TcpStream};
use std::sync::mpsc::{Sender, channel};
use std::sync::{Arc, Mutex};
use std::thread;

use anyhow::Result;
use bytes::Bytes;
use holeg_protocol::{Command, CommandDecoder, Dialect, Element, encode_update};

const NAME_LENGTH: usize = 11;

/// An Update whose first amount tells it from all others.
pub(crate) fn update(elements: usize, serial: i32) -> Result<Bytes> {
    let element = |index| Element {
        name: format!("Device{index:05}"),
        amount: if index == 0 { serial } else { 1 },
        energy: -100.5,
        enabled: true,
    };
    Ok(encode_update(&(0..elements).map(element).collect::<Vec<_>>(), Dialect::Java)?.into())
}

/// Where the serial stands in an [`update`].
const SERIAL_AT: usize = 1 + 4 + 2 + NAME_LENGTH;

pub(crate) fn set_serial(update: &mut [u8], serial: i32) {
    update[SERIAL_AT..][..4].copy_from_slice(&serial.to_be_bytes());
}

pub(crate) fn serial_of(update: &[u8]) -> Result<i32> {
    Ok(i32::from_be_bytes(update.get(SERIAL_AT..SERIAL_AT + 4).unwrap_or_default().try_into()?))
}

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Style {
    /// Answers each SetAmount with one write.
    WritesOnce,
    /// Answers field by field with Nagle's algorithm on, as a plain Java server does.
    FieldByField,
    /// Sends only what [`Server::broadcast`] is given.
    Broadcasts,
}

pub(crate) struct Server {
    pub(crate) port: u16,
    broadcasts: Sender<Bytes>,
}

impl Server {
    /// Each connection is greeted with six elements and the serial 0.
    pub(crate) fn start(style: Style) -> Result<Self> {
        let listener = TcpListener::bind("127.0.0.1:0")?;
        let port = listener.local_addr()?.port();
        let (accepted, greeting) = (Arc::new(Mutex::new(Vec::new())), update(6, 0)?);
        let connections = accepted.clone();
        thread::spawn(move || -> io::Result<()> {
            loop {
                let (mut stream, _) = listener.accept()?;
                stream.set_nodelay(style != Style::FieldByField)?;
                let Ok(mut accepted) = accepted.lock() else { return Ok(()) };
                stream.write_all(&greeting)?;
                if style == Style::Broadcasts {
                    accepted.push(stream);
                } else {
                    let update = greeting.to_vec();
                    thread::spawn(move || answer(stream, update, style));
                }
            }
        });
        let (broadcasts, queue) = channel::<Bytes>();
        thread::spawn(move || {
            for bytes in queue {
                let Ok(mut connections) = connections.lock() else { return };
                connections.retain_mut(|stream: &mut TcpStream| stream.write_all(&bytes).is_ok());
            }
        });
        Ok(Self { port, broadcasts })
    }

    pub(crate) fn broadcast(&self, bytes: &Bytes) -> Result<()> {
        Ok(self.broadcasts.send(bytes.clone())?)
    }
}

fn answer(mut stream: TcpStream, mut update: Vec<u8>, style: Style) -> Result<()> {
    let mut command = [0; 9];
    loop {
        stream.read_exact(&mut command)?;
        let decoded = CommandDecoder::default().decode(&mut &command[..])?;
        let Some((Command::SetAmount { index: 0, amount }, _)) = decoded else { return Ok(()) };
        set_serial(&mut update, amount);
        if style == Style::WritesOnce {
            stream.write_all(&update)?;
            continue;
        }
        let mut rest = &update[..];
        for size in [1, 4].into_iter().chain([2 + NAME_LENGTH, 4, 4, 1].into_iter().cycle()) {
            let Some(field) = rest.split_off(..size) else { break };
            stream.write_all(field)?;
        }
    }
}
