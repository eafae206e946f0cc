//! How export grows with the recording.

use std::path::Path;
use std::process::Command;
use std::time::{Duration, Instant};

use anyhow::{Context, Result, ensure};
use tokio::time::sleep;

use crate::process::Process;
use crate::relay::{Kind, Relay};
use crate::scale::flood;
use crate::server::{Style, update};

/// Few enough that the recorder never has to leave a gap.
const BATCH: i32 = 10_000;

pub(crate) async fn run(bridge: &Path) -> Result<()> {
    println!(
        "\n| Updates exported | Recording | ZIP | Time | Per Update | Peak memory |\n| --- | --- | --- | --- | --- | --- |"
    );
    for updates in [100_000, 1_000_000] {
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
        let [recording, zip] =
            [recording_size, zip.metadata()?.len()].map(|bytes| bytes as f64 / 1e6);
        let each = time * 1e6 / f64::from(updates);
        println!(
            "| {updates} | {recording:.0} MB | {zip:.0} MB | {time:.2} s | {each:.1} µs | {memory:.1} MiB |"
        );
    }
    Ok(())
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
    while !std::fs::read(&file)?.ends_with(&last) {
        sleep(Duration::from_millis(100)).await;
    }
    Ok(file.metadata()?.len())
}
