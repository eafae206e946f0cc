//! How the bridge grows with clients, elements and Updates.

use std::path::Path;
use std::time::{Duration, Instant};

use anyhow::{Result, ensure};
use futures_util::future::try_join_all;
use tokio::time::timeout;

use crate::median;
use crate::relay::{Kind, Relay};
use crate::server::{Style, serial_of, set_serial, update};

/// One round of pings.
const IDLE_TIME: Duration = Duration::from_secs(10);

pub(crate) async fn run(bridge: &Path) -> Result<()> {
    println!(
        "\n| Clients | One Update to all | Per client | Peak memory | Processor when idle |\n| --- | --- | --- | --- | --- |"
    );
    for clients in [100, 1_000, 10_000] {
        let (mut relay, time) = fan_out(bridge, clients, 6).await?;
        let before = relay.process()?.processor_time()?;
        let listening = try_join_all(relay.clients.iter_mut().map(|client| client.receive(0)));
        ensure!(
            timeout(IDLE_TIME, listening).await.is_err(),
            "idle clients were dropped or sent something"
        );
        let idle =
            (relay.process()?.processor_time()? - before).div_duration_f64(IDLE_TIME) * 100.0;
        let (each, memory) = (time * 1000.0 / clients as f64, relay.process()?.peak_memory()?);
        println!("| {clients} | {time:.2} ms | {each:.1} µs | {memory:.1} MiB | {idle:.2}% |");
    }

    println!(
        "\n| Elements | One Update to 100 clients | Per element | Peak memory |\n| --- | --- | --- | --- |"
    );
    for elements in [10, 100, 1_000, 10_000] {
        let (relay, time) = fan_out(bridge, 100, elements).await?;
        let (each, memory) = (time * 1000.0 / elements as f64, relay.process()?.peak_memory()?);
        println!("| {elements} | {time:.2} ms | {each:.1} µs | {memory:.1} MiB |");
    }

    println!(
        "\n| Flood of Updates, one client stalled | Until the other has the last | Per Update | Peak memory |\n| --- | --- | --- | --- |"
    );
    for updates in [10_000, 100_000, 1_000_000] {
        let mut relay = Relay::start(Kind::Bridge(bridge, &[]), Style::Broadcasts).await?;
        relay.add_clients(2).await?;
        let time = flood(&mut relay, 1, updates).await?.as_secs_f64() * 1000.0;
        let (each, memory) = (time * 1000.0 / f64::from(updates), relay.process()?.peak_memory()?);
        println!("| {updates} | {time:.1} ms | {each:.2} µs | {memory:.1} MiB |");
    }
    Ok(())
}

async fn fan_out(bridge: &Path, clients: usize, elements: usize) -> Result<(Relay, f64)> {
    let mut relay = Relay::start(Kind::Bridge(bridge, &[]), Style::Broadcasts).await?;
    relay.add_clients(clients).await?;
    let mut samples = Vec::new();
    for serial in 1..=21 {
        samples.push(relay.fan_out(&update(elements, serial)?).await?);
    }
    Ok((relay, median(samples)))
}

/// Sends the serials from `first` to `last` in one write. Only the first client reads.
pub(crate) async fn flood(relay: &mut Relay, first: i32, last: i32) -> Result<Duration> {
    let mut expected = update(6, 0)?.to_vec();
    let mut stream = Vec::new();
    for serial in first..=last {
        set_serial(&mut expected, serial);
        stream.extend_from_slice(&expected);
    }
    let start = Instant::now();
    relay.server.broadcast(&stream.into())?;
    let mut newest = first - 1;
    while newest < last {
        let received = relay.clients[0].receive(expected.len()).await?;
        let serial = serial_of(&received)?;
        set_serial(&mut expected, serial);
        ensure!(received == expected && serial > newest, "an Update is wrong or out of order");
        newest = serial;
    }
    Ok(start.elapsed())
}
