//! A room full of tapping phones on a slow link, for the bridge and its peers.

use std::collections::HashMap;
use std::path::Path;
use std::sync::{Arc, Mutex, MutexGuard};
use std::time::Duration;

use anyhow::{Context, Result, ensure};
use bytes::{Bytes, BytesMut};
use futures_util::future::try_join_all;
use futures_util::{SinkExt, StreamExt};
use holeg_protocol::pages::ROOM_SUBPROTOCOL;
use holeg_protocol::{Basis, Command, CommandDecoder, Dialect, Element, Update, encode_update};
use tokio::io::{AsyncReadExt, AsyncWriteExt};
use tokio::net::{TcpListener, TcpStream};
use tokio::sync::mpsc;
use tokio::task::JoinSet;
use tokio::time::{Instant, sleep, sleep_until};
use tokio_tungstenite::WebSocketStream;
use tokio_tungstenite::tungstenite::Message;

use crate::client::{request, websocket};
use crate::process::Process;
use crate::relay::Kind;
use crate::server::update;
use crate::wifi::{RELAY_IP, SERVER_IP, Wifi};

/// Phones, devices and megabits a second.
const ROOMS: [(usize, usize, u32); 4] = [(150, 30, 20), (300, 6, 20), (150, 30, 5), (500, 30, 20)];
const MEAN_PAUSE: f64 = 2.0;
const TAPPING: Duration = Duration::from_secs(15);
/// A tap that is still unanswered after this counts with the time that it has waited.
const GRACE: Duration = Duration::from_secs(10);
/// Ethernet, IP, TCP and WebSocket.
const HEADERS: usize = 70;

/// The server's side. An Update's serial stands in the energy of its first element.
struct World {
    elements: Vec<Element>,
    /// By serial, when that Update was made.
    made: Vec<Instant>,
    /// By the amount that a tap sets, the serial of the Update that answers it.
    answers: HashMap<i32, usize>,
    connections: Vec<mpsc::UnboundedSender<Bytes>>,
}

#[derive(Clone)]
struct Server(Arc<Mutex<World>>);

impl Server {
    fn world(&self) -> MutexGuard<'_, World> {
        self.0.lock().unwrap_or_else(|poisoned| poisoned.into_inner())
    }

    fn new(devices: usize) -> Result<Self> {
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

    async fn accept(self, listener: TcpListener) -> Result<()> {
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

    fn obey(&self, index: usize, amount: i32) -> Result<()> {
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

#[derive(Default)]
struct Samples {
    taps: Vec<Duration>,
    /// For each Update that arrived, how long the oldest change in it had been waiting.
    ages: Vec<Duration>,
}

struct Phone {
    number: usize,
    socket: WebSocketStream<TcpStream>,
    is_handheld: bool,
    opened: Instant,
}

impl Phone {
    async fn play(mut self, server: &Server, devices: usize, start: Instant) -> Result<Samples> {
        let (size, end) = (update(devices, 0)?.len(), start + TAPPING);
        let mut random = fastrand::Rng::with_seed(self.number as u64);
        let mut pause = move || Duration::from_secs_f64(-MEAN_PAUSE * (1.0 - random.f64()).ln());
        let (mut next_tap, mut waiting, mut samples) =
            (start + pause(), Vec::new(), Samples::default());
        let (mut stream, mut shown, mut updates, mut taps) = (BytesMut::new(), 0, 0, 0);
        loop {
            let is_done = Instant::now() >= end
                && waiting.is_empty()
                && shown + 1 == server.world().made.len();
            tokio::select! {
                () = sleep_until(next_tap), if next_tap < end && updates > 0 => {
                    taps += 1;
                    let (index, amount) = (((self.number + taps) % devices) as i32, (self.number * 1000 + taps) as i32);
                    self.tap(Command::SetAmount { index, amount }, updates).await?;
                    waiting.push((amount, Instant::now()));
                    next_tap += pause();
                }
                message = self.socket.next() => {
                    if let Message::Binary(bytes) = message.context("the relay hung up")?? {
                        stream.extend_from_slice(&bytes);
                    }
                }
                () = sleep_until(end), if Instant::now() < end => {}
                () = sleep_until(if is_done { end } else { end + GRACE }) => break,
            }
            // The peers cut messages wherever their reads end.
            while stream.len() >= size {
                let serial = Update::parse(stream.split_to(size))?
                    .entries()
                    .next()
                    .map_or(0, |first| first.energy as usize);
                let world = server.world();
                ensure!(serial >= shown, "an Update is out of order");
                samples.ages.extend(
                    world.made.get(shown + 1).filter(|_| serial > shown).map(Instant::elapsed),
                );
                let answered = waiting.extract_if(.., |(amount, _)| {
                    world.answers.get(amount).is_some_and(|&answer| answer <= serial)
                });
                samples.taps.extend(answered.map(|(_, tapped)| tapped.elapsed()));
                (shown, updates) = (serial, updates + 1);
            }
        }
        let has_all = waiting.is_empty() && shown + 1 == server.world().made.len();
        ensure!(has_all || !self.is_handheld, "a tap or the last state did not arrive");
        samples.taps.extend(waiting.into_iter().map(|(_, tapped)| tapped.elapsed()));
        Ok(samples)
    }

    async fn tap(&mut self, command: Command, updates: u64) -> Result<()> {
        if self.is_handheld {
            self.socket
                .feed(
                    Basis::new(updates, self.opened.elapsed().as_millis() as u64).to_json().into(),
                )
                .await?;
        }
        let mut bytes = Vec::new();
        command.encode(Dialect::Java, &mut bytes);
        Ok(self.socket.send(bytes.into()).await?)
    }
}

pub(crate) async fn run(bridge: &Path) -> Result<()> {
    let wifi = Wifi::new()?;
    println!(
        "\n| Phones, devices, link | Relay | Tap, median | Tap, 95th | Onlooker's state, 95th | kB/s | Packets/s |"
    );
    println!("| --- | --- | --- | --- | --- | --- | --- |");
    let ours = Kind::Bridge(bridge, &["--no-auth"]);
    let relays = [
        ("bridge", ours),
        ("bridge, in a round", ours),
        ("websocat", Kind::Websocat),
        ("websockify", Kind::Websockify),
    ];
    let mut ports = 8000..;
    for (phones, devices, megabits) in ROOMS {
        let floor =
            ((update(devices, 0)?.len() + HEADERS) * 8) as f64 / f64::from(megabits) / 1000.0;
        println!(
            "| {phones}, {devices}, {megabits} Mbit/s | airtime of one Update | {floor:.2} ms | | | | |"
        );
        for ((name, kind), port) in relays.into_iter().zip(&mut ports) {
            wifi.shape(megabits)?;
            let cells =
                measure(&wifi, kind, port, (phones, devices), name.ends_with("round")).await;
            match (cells, kind) {
                (Ok(cells), _) => println!("| | {name} | {cells} |"),
                (Err(error), Kind::Bridge(..)) => return Err(error),
                (Err(error), _) => println!("| | {name} | failed: {error} | | | | |"),
            }
        }
    }
    Ok(())
}

async fn measure(
    wifi: &Wifi,
    kind: Kind<'_>,
    port: u16,
    (phones, devices): (usize, usize),
    is_round: bool,
) -> Result<String> {
    let (server, listener) = (Server::new(devices)?, TcpListener::bind((SERVER_IP, 0)).await?);
    let address = format!("{RELAY_IP}:{port}");
    let words = kind.words(&address, &listener.local_addr()?.to_string());
    // Dropping it ends the server's tasks.
    let mut tasks = JoinSet::new();
    tasks.spawn(server.clone().accept(listener));
    let _relay = Process::spawn(wifi.at_relay(&words[0]).args(&words[1..]))?;
    while TcpStream::connect(&address).await.is_err() {
        sleep(Duration::from_millis(20)).await;
    }
    let is_handheld = matches!(kind, Kind::Bridge(..));
    let mut room = Vec::new();
    for number in 1..=phones {
        let socket = websocket(&address, is_handheld.then_some(ROOM_SUBPROTOCOL)).await?;
        room.push(Phone { number, socket, is_handheld, opened: Instant::now() });
    }
    if is_round {
        request(&address, "POST /api/rounds", r#"{"seconds":600,"netWithin":100}"#).await?;
    }
    let start = Instant::now() + Duration::from_secs(1);
    let traffic = async {
        sleep_until(start).await;
        let before = wifi.traffic()?;
        sleep(TAPPING).await;
        let after = wifi.traffic()?;
        anyhow::Ok([0, 1].map(|kind| (after[kind] - before[kind]) / TAPPING.as_secs_f64()))
    };
    let playing = try_join_all(room.into_iter().map(|phone| phone.play(&server, devices, start)));
    let (all, [bytes, packets]) = tokio::try_join!(playing, traffic)?;
    let percentile = |samples: fn(&Samples) -> &[Duration], percent: usize| {
        let mut samples: Vec<_> = all.iter().flat_map(samples).collect();
        samples.sort();
        samples
            .get(samples.len() * percent / 100)
            .map_or(f64::NAN, |time| time.as_secs_f64() * 1000.0)
    };
    let (median, tail, age) = (
        percentile(|of| &of.taps, 50),
        percentile(|of| &of.taps, 95),
        percentile(|of| &of.ages, 95),
    );
    Ok(format!(
        "{median:.1} ms | {tail:.1} ms | {age:.0} ms | {:.0} | {packets:.0}",
        bytes / 1000.0
    ))
}
