//! Onlookers whose pongs are late at random, as with Wi-Fi power saving, on a link without a queue.

use std::ops::Range;
use std::path::Path;
use std::time::Duration;

use anyhow::{Context, Result};
use futures_util::StreamExt;
use futures_util::future::try_join_all;
use holeg_protocol::pages::ROOM_SUBPROTOCOL;
use tokio::time::{Instant, sleep};

use crate::client::websocket;
use crate::relay::Kind;
use crate::wifi::Wifi;

const ONLOOKERS: u64 = 100;
const COUNTED: Range<Duration> = Duration::from_secs(15)..Duration::from_secs(25);

async fn count_updates(address: &str, seed: u64, delays: Range<u64>) -> Result<u32> {
    let mut socket = websocket(address, Some(ROOM_SUBPROTOCOL)).await?;
    let (start, mut random, mut updates) = (Instant::now(), fastrand::Rng::with_seed(seed), 0);
    while start.elapsed() < COUNTED.end {
        let message = socket.next().await.context("the bridge hung up")??;
        updates += u32::from(message.is_binary() && COUNTED.contains(&start.elapsed()));
        if message.is_ping() {
            // The pong goes out with the next read.
            sleep(Duration::from_millis(random.u64(delays.clone()))).await;
        }
    }
    Ok(updates)
}

pub(crate) async fn run(bridge: &Path) -> Result<()> {
    let mut wifi = Wifi::new()?;
    println!(
        "\n| Pongs of {ONLOOKERS} onlookers take | Updates a second for each |\n| --- | --- |"
    );
    for (name, delays) in [("3 ms", 3..4), ("3 to 103 ms", 3..104)] {
        let venue = wifi.open(Kind::Bridge(bridge, &["--no-auth"]), 30).await?;
        let changing = async {
            for amount in 1.. {
                sleep(Duration::from_millis(20)).await;
                venue.server.obey(1, amount)?;
            }
            anyhow::Ok(Vec::new())
        };
        let counting = try_join_all(
            (0..ONLOOKERS).map(|seed| count_updates(&venue.cable_address, seed, delays.clone())),
        );
        let counts = tokio::select! {
            counts = counting => counts?,
            failure = changing => failure?,
        };
        let seconds = (COUNTED.end - COUNTED.start).as_secs_f64();
        println!(
            "| {name} | {:.1} |",
            f64::from(counts.iter().sum::<u32>()) / ONLOOKERS as f64 / seconds
        );
    }
    Ok(())
}
