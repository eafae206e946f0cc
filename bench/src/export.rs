//! How export grows with the recording.

use std::path::Path;
use std::process::Command;
use std::time::{Duration, Instant};

use anyhow::{Context, Result, ensure};
use tokio::time::sleep;

use crate::client::{Client, request};
use crate::process::Process;
use crate::relay::{Kind, Relay};
use crate::scale::flood;
use crate::server::{Style, update};

/// Few enough that the recorder never has to leave a gap.
const BATCH: i32 = 10_000;

pub(crate) async fn run(bridge: &Path) -> Result<()> {
    println!(
        "\n| Updates exported | Recording | ZIP | Time | Per Update | Peak memory | Slowest seek | The same in the ZIP |\n| --- | --- | --- | --- | --- | --- | --- | --- |"
    );
    for updates in [100_000, 1_300_000] {
        let folder = tempfile::tempdir()?;
        let recording_size = record(bridge, folder.path(), updates).await?;
        let zip = folder.path().join("run.zip");
        let start = Instant::now();
        let mut export = Process::spawn(
            Command::new(bridge).arg("export").arg(folder.path()).arg("--output").arg(&zip),
        )?;
        let mut memory = 0.0;
        while export.0.try_wait()?.is_none() {
            memory = export.peak_memory().unwrap_or(memory);
            sleep(Duration::from_millis(10)).await;
        }
        let time = start.elapsed().as_secs_f64();

        let count = Command::new("sh")
            .args(["-c", "unzip -p \"$0\" elements.csv | wc -l"])
            .arg(&zip)
            .output()?;
        let rows: i32 = String::from_utf8(count.stdout)?.trim().parse()?;
        ensure!(rows == 1 + 6 * updates, "the export has {rows} rows");
        let (in_file, in_zip) =
            (slowest_seek(bridge, folder.path()).await?, slowest_seek(bridge, &zip).await?);
        let [recording, zip] =
            [recording_size, zip.metadata()?.len()].map(|bytes| bytes as f64 / 1e6);
        let each = time * 1e6 / f64::from(updates);
        println!(
            "| {updates} | {recording:.0} MB | {zip:.0} MB | {time:.2} s | {each:.1} µs | {memory:.1} MiB | {in_file:.0} ms | {in_zip:.0} ms |"
        );
    }
    Ok(())
}

/// In milliseconds, from the request until a client has the state: to the end and back, three times.
async fn slowest_seek(bridge: &Path, recording: &Path) -> Result<f64> {
    let address = std::net::TcpListener::bind("127.0.0.1:0")?.local_addr()?;
    let listen = address.to_string();
    let _replay = Process::spawn(
        Command::new(bridge).args(["--listen", &listen, "--replay"]).arg(recording),
    )?;
    while request(&listen, "POST /api/replay", r#"{"paused":true}"#).await.is_err() {
        sleep(Duration::from_millis(20)).await;
    }
    let (mut client, mut slowest) = (Client::connect(address.port(), true).await?, Duration::ZERO);
    let first = client.receive(0).await?;
    for seconds in [1_000_000, 0].repeat(3) {
        let start = Instant::now();
        request(&listen, "POST /api/replay", &format!(r#"{{"seconds":{seconds}}}"#)).await?;
        ensure!(
            (client.receive(0).await? == first) == (seconds == 0),
            "a seek gave the wrong state"
        );
        slowest = slowest.max(start.elapsed());
    }
    Ok(slowest.as_secs_f64() * 1000.0)
}

/// Returns the recording's size.
async fn record(bridge: &Path, folder: &Path, updates: i32) -> Result<u64> {
    let options =
        ["--record", folder.to_str().context("the temporary folder's name is not UTF-8")?];
    let mut relay = Relay::start(Kind::Bridge(bridge, &options), Style::Broadcasts).await?;
    relay.add_clients(1).await?;
    // The greeting is the first Update.
    for first in (1..updates).step_by(BATCH as usize) {
        flood(&mut relay, first, (first + BATCH).min(updates) - 1).await?;
    }
    let (file, last) = (
        folder.read_dir()?.next().context("there is no recording")??.path(),
        update(6, updates - 1)?,
    );
    // Signs of life may follow it.
    while !std::fs::read(&file)?.windows(last.len()).rev().take(4096).any(|bytes| bytes == last) {
        sleep(Duration::from_millis(100)).await;
    }
    Ok(file.metadata()?.len())
}
