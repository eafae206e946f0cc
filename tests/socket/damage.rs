//! What happens to files and clocks loses nothing.

use std::fs;
use std::path::Path;

use crate::recording::{export, file_has, recordings_in};
use crate::support::*;

/// Records the amounts from 0 up to `count`, and returns the file's bytes.
async fn recorded(folder: &Path, count: i32) -> Vec<u8> {
    let raw = folder.join("raw");
    let (mut bridge, _holeg, mut link) =
        Bridge::live(&house(Java, &[0]), &["--record", raw.to_str().unwrap()]).await;
    link.send(&(1..count).flat_map(|amount| house(Java, &[amount])).collect::<Vec<_>>()).await;
    bridge.metric_is("holeg_updates_total", count as u64).await;
    bridge.process.signal("TERM");
    bridge.process.exit().await;
    fs::read(recordings_in(&raw).remove(0)).unwrap()
}

#[tokio::test]
async fn every_sound_record_outlives_damage() {
    let folder = tempfile::tempdir().unwrap();
    let (path, whole) = (folder.path(), recorded(folder.path(), 1000).await);
    let update = whole.windows(24).position(|bytes| bytes == house(Java, &[10])).unwrap();
    let flipped = |at: usize| [&whole[..at], &[whole[at] ^ 0x10], &whole[at + 1..]].concat();
    for (bytes, updates) in [
        (flipped(update + 9), 999),
        (flipped(update - 11), 999),
        (flipped(21), 1000),
        (flipped(40), 1000),
        ([&whole[..], &[0; 4096]].concat(), 1000),
        ([&whole[..update + 3], &whole[update + 9..]].concat(), 999),
        ([&whole[..update + 24], &vec![0; 3 << 20], &whole[update + 24..]].concat(), 1000),
    ] {
        fs::write(path.join("case"), bytes).unwrap();
        let output = export(path, &["case", "-o", "case.zip", "--force"], 0).await;
        assert_has(&output, &format!(": {updates} Updates"));
        assert_has(&output, "are damaged");
        assert_eq!(shell(path, "unzip -p case.zip events.csv").matches(",gap,").count(), 1);
    }
    assert_has(&export(path, &["case.zip", "-o", "again.zip"], 0).await, ": 1000 Updates");
}

#[tokio::test]
async fn a_renamed_or_deleted_folder_loses_nothing() {
    let folder = tempfile::tempdir().unwrap();
    let (path, runs) = (folder.path(), folder.path().join("runs"));
    let (bridge, _holeg, mut link) =
        Bridge::live(&house(Java, &[1]), &["--record", runs.to_str().unwrap()]).await;
    fs::rename(&runs, path.join("moved")).unwrap();
    let download = format!(
        "import urllib.request as r; r.urlretrieve(\"http://127.0.0.1:{}/operator/recording.zip\", \"live.zip\")",
        bridge.port
    );
    shell(path, &format!("no_proxy=127.0.0.1 python3 -c '{download}'"));
    assert_has(&export(path, &["live.zip", "-o", "again.zip"], 0).await, ": 1 Updates");

    fs::remove_dir_all(path.join("moved")).unwrap();
    link.send(&house(Java, &[2])).await;
    bridge.says("It goes on in a new file").await;
    link.send(&house(Java, &[3])).await;
    until("the new file", async || file_has(&recordings_in(&runs)[0], &house(Java, &[3]))).await;
    assert_has(&export(path, &["runs", "-o", "run.zip"], 0).await, ": 3 Updates");
}

#[cfg(target_os = "linux")]
#[tokio::test]
async fn a_clock_that_steps_keeps_the_spacing_and_replay_skips_the_jump() {
    let (folder, holeg) = (tempfile::tempdir().unwrap(), Holeg::start());
    let (path, clock) = (folder.path(), folder.path().join("clock"));
    let set_clock = |offset: &str| shell(path, &format!("echo '{offset}' > next; mv next clock"));
    set_clock("+0");
    let mut start = command(&["--holeg", &holeg.address, "--record", path.to_str().unwrap()]);
    let library = std::env::var("FAKETIME_LIBRARY").expect("scripts/test sets FAKETIME_LIBRARY");
    start.env("LD_PRELOAD", library).env("FAKETIME_TIMESTAMP_FILE", clock);
    start.envs([("FAKETIME_NO_CACHE", "1"), ("FAKETIME_DONT_FAKE_MONOTONIC", "1")]);
    let mut bridge = Bridge::start_with(start).await;
    let mut link = holeg.greet(&house(Java, &[0])).await;
    for (amount, offset) in (1..).zip(["-1h", "-1h", "+2h"]) {
        bridge.metric_is("holeg_updates_total", amount as u64).await;
        set_clock(offset);
        link.send(&house(Java, &[amount])).await;
    }
    bridge.metric_is("holeg_updates_total", 4).await;
    bridge.process.signal("TERM");
    bridge.process.exit().await;
    export(path, &[".", "-o", "run.zip"], 0).await;
    let events = shell(path, "unzip -p run.zip events.csv");
    assert_has(&events, ",clock_back,3600,");
    assert_has(&events, ",clock_ahead,10800,");
    let totals = shell(path, "unzip -p run.zip totals.csv");
    let seconds: Vec<f64> =
        totals.lines().skip(1).map(|row| row.split(',').nth(2).unwrap().parse().unwrap()).collect();
    assert!(
        seconds.is_sorted_by(|earlier, later| earlier < later) && seconds[3] < 600.0,
        "{totals}"
    );

    let replay = Bridge::start(&["--replay", path.join("run.zip").to_str().unwrap()]).await;
    let mut viewer = replay.connect("/ws", &[]).await.unwrap();
    while viewer.update().await != house(Java, &[3]) {}
}
