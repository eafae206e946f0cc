//! The bridge beside its peers. They take turns, so that all meet the same machine.

use std::path::Path;
use std::time::Instant;

use anyhow::Result;
use holeg_protocol::{Command, Dialect};

use crate::median;
use crate::relay::{Kind, Relay};
use crate::server::{Style, update};

/// Many short turns, since a lucky place on the cores lasts for a whole turn.
const ROUND_TRIP_TURNS: i32 = 50;
const FAN_OUT_TURNS: i32 = 10;
const CLIENTS: usize = 200;

pub(crate) async fn run(bridge: &Path) -> Result<()> {
    let kinds = [Kind::Direct, Kind::Bridge(bridge, &[]), Kind::Websocat, Kind::Websockify];
    println!(
        "\n| Work | direct TCP | bridge | websocat | websockify | bridge ÷ best peer | bridge ÷ direct |"
    );
    println!("| --- | --- | --- | --- | --- | --- | --- |");
    times(
        "Command to Update, server writes field by field",
        &round_trips(&kinds, Style::FieldByField, 2).await?,
    );
    // All turns together stay within one client's burst.
    times(
        "Command to Update, server writes once",
        &round_trips(&kinds, Style::WritesOnce, 48).await?,
    );

    let (mut relays, mut memory) = (Vec::new(), Vec::new());
    for kind in kinds {
        let mut relay = Relay::start(kind, Style::Broadcasts).await?;
        relay.add_clients(1).await?;
        let before = relay.process().ok().map(|process| process.memory()).transpose()?;
        relay.add_clients(CLIENTS - 1).await?;
        if let Some(before) = before {
            memory.push((relay.process()?.memory()? - before) / (CLIENTS - 1) as f64);
        }
        relays.push(relay);
    }
    let mut samples = vec![Vec::new(); relays.len()];
    for turn in 0..FAN_OUT_TURNS {
        for (relay, samples) in relays.iter_mut().zip(&mut samples) {
            for step in 1..=30 {
                samples.push(relay.fan_out(&update(6, turn * 30 + step)?).await?);
            }
        }
    }
    times(
        &format!("One Update to {CLIENTS} clients"),
        &samples.into_iter().map(median).collect::<Vec<_>>(),
    );
    let ratio = memory[1].min(memory[2]) / memory[0];
    println!(
        "| Memory per client | | {:.1} KiB | {:.0} KiB | {:.0} KiB | 1/{ratio:.0} | |",
        memory[0], memory[1], memory[2]
    );
    Ok(())
}

async fn round_trips(kinds: &[Kind<'_>], style: Style, per_turn: i32) -> Result<Vec<f64>> {
    let mut relays = Vec::new();
    for &kind in kinds {
        let mut relay = Relay::start(kind, style).await?;
        relay.add_clients(1).await?;
        relays.push((relay, Vec::new()));
    }
    for turn in 0..ROUND_TRIP_TURNS {
        for (relay, samples) in &mut relays {
            for amount in (1..=per_turn).map(|step| turn * per_turn + step) {
                let (mut command, expected) = (Vec::new(), update(6, amount)?);
                Command::SetAmount { index: 0, amount }.encode(Dialect::Java, &mut command);
                let start = Instant::now();
                relay.clients[0].send(command).await?;
                relay.clients[0].expect(&expected).await?;
                samples.push(start.elapsed());
            }
        }
    }
    Ok(relays.into_iter().map(|(_, samples)| median(samples)).collect())
}

fn times(work: &str, medians: &[f64]) {
    let cells: String = medians.iter().map(|median| format!(" {median:.3} ms |")).collect();
    println!(
        "| {work} |{cells} {:.3} | {:.3} |",
        medians[1] / medians[2].min(medians[3]),
        medians[1] / medians[0]
    );
}
