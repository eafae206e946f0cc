//! A HOLEG that answers each tap with one Update to every connection, and notes when.

use std::collections::HashMap;
use std::sync::{Arc, Mutex, MutexGuard};

use anyhow::Result;
use bytes::Bytes;
use holeg_protocol::{Command, CommandDecoder, Dialect, Element, Update, encode_update};
use tokio::io::{AsyncReadExt, AsyncWriteExt};
use tokio::net::{TcpListener, TcpStream};
use tokio::sync::mpsc;
use tokio::task::JoinSet;
use tokio::time::Instant;

use crate::server::update;

/// The server's side. An Update's serial stands in the energy of its first element.
pub(crate) struct World {
    elements: Vec<Element>,
    /// By serial, when that Update was made.
    pub(crate) made: Vec<Instant>,
    /// By the amount that a tap sets, the serial of the Update that answers it.
    pub(crate) answers: HashMap<i32, usize>,
    connections: Vec<mpsc::UnboundedSender<Bytes>>,
}

#[derive(Clone)]
pub(crate) struct RoomServer(Arc<Mutex<World>>);

impl RoomServer {
    pub(crate) fn world(&self) -> MutexGuard<'_, World> {
        self.0.lock().unwrap_or_else(|poisoned| poisoned.into_inner())
    }

    pub(crate) fn new(devices: usize) -> Result<Self> {
        let mut elements: Vec<_> =
            Update::parse(update(devices, 0)?)?.entries().map(|entry| entry.to_element()).collect();
        elements[0].energy = 0.0;
        let world = World {
            elements,
            made: vec![Instant::now()],
            answers: HashMap::new(),
            connections: Vec::new(),
        };
        Ok(Self(Arc::new(Mutex::new(world))))
    }

    pub(crate) async fn accept(self, listener: TcpListener) -> Result<()> {
        let mut tasks = JoinSet::new();
        loop {
            tasks.spawn(self.clone().serve(listener.accept().await?.0));
        }
    }

    async fn serve(self, mut stream: TcpStream) -> Result<()> {
        stream.set_nodelay(true)?;
        let (updates, mut queue) = mpsc::unbounded_channel();
        updates.send(encode_update(&self.world().elements, Dialect::Java)?.into())?;
        self.world().connections.push(updates);
        let (mut reader, mut writer) = stream.split();
        let write = async {
            while let Some(update) = queue.recv().await {
                writer.write_all(&update).await?;
            }
            anyhow::Ok(())
        };
        let read = async {
            let mut bytes = [0; 9];
            while reader.read_exact(&mut bytes).await.is_ok() {
                if let Some((Command::SetAmount { index, amount }, _)) =
                    CommandDecoder::default().decode(&mut &bytes[..])?
                {
                    self.obey(index as usize, amount)?;
                }
            }
            anyhow::Ok(())
        };
        tokio::try_join!(write, read).map(drop)
    }

    pub(crate) fn obey(&self, index: usize, amount: i32) -> Result<()> {
        let world = &mut *self.world();
        let serial = world.made.len();
        (world.elements[index].amount, world.elements[0].energy) = (amount, serial as f32);
        world.made.push(Instant::now());
        world.answers.insert(amount, serial);
        let update = Bytes::from(encode_update(&world.elements, Dialect::Java)?);
        world.connections.retain(|connection| connection.send(update.clone()).is_ok());
        Ok(())
    }
}
