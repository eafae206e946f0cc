//! A room full of tapping phones on a Wi-Fi, for the bridge and its peers.

use std::path::Path;
use std::sync::atomic::Ordering::Relaxed;
use std::time::Duration;

use anyhow::{Context, Result, ensure};
use bytes::BytesMut;
use futures_util::{SinkExt, StreamExt, TryStreamExt, future, stream};
use holeg_protocol::pages::ROOM_SUBPROTOCOL;
use holeg_protocol::{Basis, Command, Dialect, Update};
use tokio::net::TcpStream;
use tokio::time::{Instant, sleep, sleep_until};
use tokio_tungstenite::WebSocketStream;
use tokio_tungstenite::tungstenite::Message;

use crate::client::{request, websocket};
use crate::percentile;
use crate::relay::Kind;
use crate::room_server::RoomServer;
use crate::server::update;
use crate::wifi::Wifi;

const DEVICES: usize = 30;
/// Phones and megabits a second.
const ROOMS: [(usize, u64); 5] = [(30, 20), (150, 20), (300, 20), (500, 20), (150, 5)];
const MEAN_PAUSE: f64 = 2.0;
const TAPPING: Duration = Duration::from_secs(20);
/// A tap that is still unanswered after this counts with the time that it has waited.
const GRACE: Duration = Duration::from_secs(10);

#[derive(Clone, Copy, PartialEq)]
enum Clients {
    Handhelds,
    HandheldsInRound,
    Plain,
}

#[derive(Default)]
struct Samples {
    taps: Vec<Duration>,
    /// For each Update that arrived, how long the oldest change in it had been waiting.
    ages: Vec<Duration>,
    was_cut_off: bool,
}

struct Phone {
    number: usize,
    socket: WebSocketStream<TcpStream>,
    is_handheld: bool,
    opened: Instant,
}

impl Phone {
    async fn play(
        mut self,
        server: &RoomServer,
        devices: usize,
        start: Instant,
    ) -> Result<Samples> {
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
                    waiting.push((amount, Instant::now()));
                    if self.tap(Command::SetAmount { index, amount }, updates).await.is_err() {
                        break samples.was_cut_off = true;
                    }
                    next_tap += pause();
                }
                message = self.socket.next() => match message {
                    Some(Ok(Message::Binary(bytes))) => stream.extend_from_slice(&bytes),
                    Some(Ok(_)) => {}
                    _ => break samples.was_cut_off = true,
                },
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
        let has_all =
            !samples.was_cut_off && waiting.is_empty() && shown + 1 == server.world().made.len();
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
    let mut wifi = Wifi::new()?;
    println!(
        "\n| Phones, link | Relay, clients | Tap, median | Tap, 95th | Onlooker's state, 95th | Air in use |"
    );
    println!("| --- | --- | --- | --- | --- | --- |");
    let ours = Kind::Bridge(bridge, &["--no-auth"]);
    println!(
        "| any, 20 Mbit/s | an idle round trip | {} | | |",
        idle_round_trips(&mut wifi, ours).await?
    );
    for (phones, megabits) in ROOMS {
        wifi.air.megabits.store(megabits, Relaxed);
        let cells = measure(&mut wifi, ours, phones, Clients::Handhelds).await?;
        println!("| {phones}, {megabits} Mbit/s | bridge, handhelds | {cells} |");
        let mut rows = vec![("bridge, handhelds in a round", ours, Clients::HandheldsInRound)];
        // The peers send every Update to every phone.
        let bytes_a_second = (phones * phones * update(DEVICES, 0)?.len()) as f64 / MEAN_PAUSE;
        let is_overloaded = wifi.air.airtime(bytes_a_second as usize) > Duration::from_secs(1);
        rows.extend((phones <= 150 && megabits == 20).then_some((
            "bridge, plain",
            ours,
            Clients::Plain,
        )));
        if !is_overloaded {
            rows.push(("websocat, plain", Kind::Websocat, Clients::Plain));
            rows.push(("websockify, plain", Kind::Websockify, Clients::Plain));
        }
        for (name, kind, clients) in rows {
            println!("| | {name} | {} |", measure(&mut wifi, kind, phones, clients).await?);
        }
        if is_overloaded {
            println!(
                "| | either peer: overloaded, needs {:.0} Mbit/s | | | | |",
                bytes_a_second * 8e-6
            );
        }
    }
    Ok(())
}

/// A ping and its pong, one at a time.
async fn idle_round_trips(wifi: &mut Wifi, kind: Kind<'_>) -> Result<String> {
    let venue = wifi.open(kind, DEVICES).await?;
    let (mut socket, mut samples) = (websocket(&venue.address, None).await?, Vec::new());
    for _ in 0..300 {
        let start = Instant::now();
        socket.send(Message::Ping(Default::default())).await?;
        while !socket.next().await.context("the relay hung up")??.is_pong() {}
        samples.push(start.elapsed());
    }
    Ok(format!("{:.0} ms | {:.0} ms", percentile(samples.clone(), 50), percentile(samples, 95)))
}

async fn measure(
    wifi: &mut Wifi,
    kind: Kind<'_>,
    phones: usize,
    clients: Clients,
) -> Result<String> {
    let (venue, is_handheld) = (wifi.open(kind, DEVICES).await?, clients != Clients::Plain);
    let join = async |number| {
        let socket = websocket(&venue.address, is_handheld.then_some(ROOM_SUBPROTOCOL)).await?;
        anyhow::Ok(Phone { number, socket, is_handheld, opened: Instant::now() })
    };
    let room: Vec<_> =
        stream::iter(1..=phones).map(join).buffer_unordered(20).try_collect().await?;
    if clients == Clients::HandheldsInRound {
        request(&venue.address, "POST /api/rounds", r#"{"seconds":600,"netWithin":100}"#).await?;
    }
    let start = Instant::now() + Duration::from_secs(1);
    let share_of_air = async {
        sleep_until(start).await;
        let before = wifi.air.busy();
        sleep(TAPPING).await;
        anyhow::Ok((wifi.air.busy() - before).div_duration_f64(TAPPING))
    };
    let playing = future::try_join_all(
        room.into_iter().map(|phone| phone.play(&venue.server, DEVICES, start)),
    );
    let (all, share_of_air) = tokio::try_join!(playing, share_of_air)?;
    let taps: Vec<_> = all.iter().flat_map(|samples| samples.taps.clone()).collect();
    let cut_off = all.iter().filter(|samples| samples.was_cut_off).count();
    let remark = if cut_off > 0 { format!(", {cut_off} cut off") } else { String::new() };
    let ages = all.into_iter().flat_map(|samples| samples.ages).collect();
    Ok(format!(
        "{:.0} ms | {:.0} ms | {:.0} ms | {:.0}%{remark}",
        percentile(taps.clone(), 50),
        percentile(taps, 95),
        percentile(ages, 95),
        share_of_air * 100.0
    ))
}
