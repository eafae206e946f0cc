//! Fifty clients and a server that all cut their connections at random.

use std::cell::{Cell, RefCell};
use std::collections::HashSet;
use std::time::Duration;

use futures_util::future::join_all;
use futures_util::{SinkExt, StreamExt};
use holeg_protocol::{Command, CommandDecoder, Dialect};
use tokio::io::{AsyncReadExt, AsyncWriteExt};
use tokio::time::timeout;
use tokio_tungstenite::tungstenite::Message;

use crate::support::*;

const CLIENTS: u64 = 50;
const ROUNDS: i32 = 120;
const CUTS: u32 = 6;

#[derive(Default)]
struct World {
    /// Elements 0 and 1 get steps around zero; element 2 gets amounts that are each sent once.
    amounts: RefCell<[i32; 3]>,
    unique_amounts: RefCell<HashSet<i32>>,
    dialect_changes: Cell<u32>,
    is_calm: Cell<bool>,
}

impl World {
    fn dialect(&self) -> Dialect {
        Dialect::ALL[self.dialect_changes.get() as usize % 2]
    }

    fn update(&self) -> Vec<u8> {
        house(self.dialect(), &*self.amounts.borrow())
    }

    fn obey(&self, command: Command) {
        let amount = &mut self.amounts.borrow_mut()[usize::try_from(command.index()).unwrap()];
        *amount = command.amount_after((*amount).into()).try_into().unwrap();
        assert!(*amount >= 0, "{command:?} made an amount negative");
        if let SetAmount { index: 2, amount } = command {
            assert!(self.unique_amounts.borrow_mut().insert(amount), "{command:?} came twice");
        }
    }

    async fn serve(&self, holeg: &Holeg) {
        let mut random = fastrand::Rng::with_seed(7);
        loop {
            let Link(mut stream) = holeg.greet(&self.update()).await;
            let (mut decoder, mut buffer) = (CommandDecoder::default(), [0; 24]);
            let mut reads_left = random.u32(20..80);
            while reads_left > 0 || self.is_calm.get() || self.dialect_changes.get() == CUTS {
                reads_left = reads_left.saturating_sub(1);
                let length = stream.read(&mut buffer).await.unwrap();
                assert_ne!(length, 0, "the bridge hung up");
                let mut input = &buffer[..length];
                while let Some((command, dialect)) = decoder.decode(&mut input).unwrap() {
                    assert_eq!(dialect, self.dialect());
                    self.obey(command);
                    stream.write_all(&self.update()).await.unwrap();
                }
            }
            stream.write_all(&self.update()[..random.usize(..20)]).await.unwrap();
            self.dialect_changes.set(self.dialect_changes.get() + 1);
        }
    }
}

struct Phone {
    client: Client,
    newest: Vec<u8>,
}

impl Phone {
    async fn join(bridge: &Bridge) -> Self {
        Self { client: bridge.connect("/ws", &[HANDHELD]).await.unwrap(), newest: Vec::new() }
    }

    /// Reads until the socket pauses, and joins again if it was closed.
    async fn catch_up(&mut self, bridge: &Bridge) {
        while let Ok(message) = timeout(Duration::from_millis(5), self.client.0.next()).await {
            match message {
                Some(Ok(Message::Binary(update))) => self.newest = update.into(),
                Some(Ok(Message::Close(_)) | Err(_)) | None => *self = Self::join(bridge).await,
                Some(Ok(_)) => {}
            }
        }
    }

    async fn misbehave(bridge: &Bridge, seed: u64) -> Self {
        let mut random = fastrand::Rng::with_seed(seed);
        let mut phone = Self::join(bridge).await;
        for round in 0..ROUNDS {
            phone.catch_up(bridge).await;
            let index = random.i32(0..2);
            let command = match random.u8(..6) {
                0 => IncreaseAmount { index },
                1..=3 => DecreaseAmount { index },
                4 => SetEnable { index: random.i32(-2..6), enabled: true },
                _ => SetAmount { index: 2, amount: seed as i32 * ROUNDS + round },
            };
            let bytes = wire(Dialect::detect(*phone.newest.first().unwrap_or(&20)), &[command]);
            let (front, back) = bytes.split_at(random.usize(..bytes.len()));
            let _ = phone.client.0.send(front.to_vec().into()).await;
            if random.u8(..25) == 0 {
                phone = Self::join(bridge).await;
            } else {
                let _ = phone.client.0.send(back.to_vec().into()).await;
            }
        }
        phone
    }
}

#[tokio::test]
async fn every_client_ends_on_the_servers_state() {
    let holeg = Holeg::start();
    let bridge = Bridge::start(&["--holeg", &holeg.address]).await;
    let world = World::default();
    let clients = async {
        let mut phones = join_all((0..CLIENTS).map(|seed| Phone::misbehave(&bridge, seed))).await;
        world.is_calm.set(true);
        until("all clients to agree with the server", async || {
            join_all(phones.iter_mut().map(|phone| phone.catch_up(&bridge))).await;
            phones.iter().all(|phone| phone.newest == world.update())
        })
        .await;
    };
    tokio::select! {
        () = clients => {}
        () = world.serve(&holeg) => {}
    }
    assert!(
        world.dialect_changes.get() >= 2 && world.unique_amounts.borrow().len() >= 10,
        "too little happened"
    );
    assert!(bridge.refused("bad_amount").await > 0 && bridge.refused("bad_index").await > 0);
}
