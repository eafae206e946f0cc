//! Record, export and replay.

use std::fs;
use std::path::{Path, PathBuf};

use holeg_protocol::{Element, encode_update};
use tempfile::TempDir;

use crate::support::*;

pub(crate) fn recordings_in(folder: &Path) -> Vec<PathBuf> {
    let files = fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path());
    files.filter(|path| path.extension().is_some_and(|extension| extension == "holegrec")).collect()
}

pub(crate) fn file_has(path: &Path, bytes: &[u8]) -> bool {
    // Signs of life may follow it.
    let file = fs::read(path).unwrap_or_default();
    file[file.len().saturating_sub(bytes.len() + 4096)..]
        .windows(bytes.len())
        .any(|part| part == bytes)
}

/// Returns what it printed.
pub(crate) async fn export(folder: &Path, arguments: &[&str], expected_status: i32) -> String {
    let mut export = command(&[&["export"], arguments].concat());
    export.current_dir(folder).env("TZ", "UTC");
    let (status, output) = finish(export).await;
    assert_eq!(status, expected_status, "{output}");
    output
}

/// A folder with the version 1 recording that every later release must open, as `old.holegrec`.
pub(crate) fn with_version_1() -> TempDir {
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("old.holegrec"), include_bytes!("fixtures/version-1.holegrec"))
        .unwrap();
    folder
}

#[tokio::test]
async fn record_kill_export_replay_gives_the_same_updates() {
    let folder = tempfile::tempdir().unwrap();
    let (path, zip) = (folder.path(), folder.path().join("run.zip"));
    let odd = encode_update(
        &[Element { name: "🔋\0".into(), amount: -1, energy: f32::NAN, enabled: true }],
        Java,
    )
    .unwrap();
    let updates: Vec<_> = (0..30).map(|amount| house(Java, &[amount, 1])).chain([odd]).collect();
    let (mut bridge, holeg, mut link) = Bridge::live(
        &updates[0],
        &["--record", path.to_str().unwrap(), "--public-url", "http://example.org"],
    )
    .await;
    let token = bridge.tokens().remove(0);
    let mut client =
        bridge.connect("/ws", &[("authorization", &format!("Bearer {token}"))]).await.unwrap();
    client.update().await;
    client.command(&[IncreaseAmount { index: 7 }, IncreaseAmount { index: 0 }]).await;
    link.expect(Java, &[IncreaseAmount { index: 0 }]).await;
    // In one piece, so that clients skip most of them.
    link.send(&updates[1..].concat()).await;
    let recording = recordings_in(path).remove(0);
    until("the last Update on disk", async || file_has(&recording, &updates[30])).await;
    bridge.process.signal("KILL");
    bridge.process.exit().await;

    let raw = String::from_utf8_lossy(&fs::read(&recording).unwrap()).into_owned();
    assert!(
        ![&*token, &holeg.address, "127.0.0.1", "example.org"]
            .iter()
            .any(|secret| raw.contains(secret))
    );
    assert_has(
        &export(path, &[recording.to_str().unwrap(), "--output", "run.zip"], 0).await,
        "31 Updates, 1 commands",
    );
    assert_has(
        &shell(path, "unzip -t run.zip && unzip -p run.zip commands.csv"),
        ",home,1,IncreaseAmount,0,Device 0,,",
    );

    let replay = Bridge::start(&["--replay", zip.to_str().unwrap(), "--speed", "0.2"]).await;
    replay.is_ready(true).await;
    let mut viewer = replay.connect("/ws", &[]).await.unwrap();
    for update in &updates {
        assert_eq!(&viewer.update().await, update);
    }
    replay.says("holds its last state").await;
    let mut phone = replay.connect("/ws", &[HANDHELD]).await.unwrap();
    assert_eq!(phone.notice("hello").await["source"], "replay");
    assert_eq!(phone.back_up().await, updates[30]);
    phone.command(&[SetEnable { index: 0, enabled: false }]).await;
    assert_eq!(phone.refusal().await, "replay");
}

#[tokio::test]
async fn runs_never_overwrite_each_other() {
    let folder = tempfile::tempdir().unwrap();
    let arguments = ["--demo", "--record", folder.path().to_str().unwrap()];
    tokio::join!(Bridge::start(&arguments), Bridge::start(&arguments), Bridge::start(&arguments));
    assert_eq!(recordings_in(folder.path()).len(), 3);
}

#[tokio::test]
async fn version_1_exports_to_these_tables() {
    let folder = with_version_1();
    let path = folder.path();
    export(path, &["old.holegrec", "--output", "run.zip"], 0).await;
    for table in ["elements", "commands", "events"] {
        let expected = fs::read_to_string(
            Path::new(env!("CARGO_MANIFEST_DIR"))
                .join(format!("../tests/socket/fixtures/{table}.csv")),
        );
        let (expected, exported) =
            (expected.unwrap(), shell(path, &format!("unzip -p run.zip {table}.csv")));
        assert_eq!(exported.lines().count(), expected.lines().count());
        for (row, released) in exported.lines().zip(expected.lines()) {
            assert!(
                row.starts_with(&format!("{released},")),
                "new columns only follow the old: {row}"
            );
        }
    }
    let check = r#"
import json, zipfile
archive = zipfile.ZipFile("run.zip")
assert archive.testzip() is None
assert archive.read("recording.holegrec") == open("old.holegrec", "rb").read()
assert json.loads(archive.read("manifest.json"))["version"] == 1
assert {entry.date_time for entry in archive.infolist()} == {(2026, 5, 4, 9, 30, 4)}
assert all(entry.extract_version <= 20 for entry in archive.infolist()), "no ZIP64 unless needed"
"#;
    shell(path, &format!("python3 -c '{check}'"));

    export(path, &["run.zip", "--output", "german.zip", "--csv", "semicolon"], 0).await;
    assert_has(
        &shell(path, "unzip -p german.zip elements.csv"),
        "2026-05-04T09:30:00.100000Z;lab;1;'=1+1;3;0,1;true;0,3;1;0,1\r\n",
    );
}

#[tokio::test]
async fn a_replay_shows_outages_and_loops() {
    let folder = with_version_1();
    let bridge =
        Bridge::start(&["--replay", folder.path().to_str().unwrap(), "--loop", "--speed", "2"])
            .await;
    bridge.is_ready(true).await;
    let mut phone = bridge.connect("/ws", &[HANDHELD]).await.unwrap();
    assert_eq!(phone.notice("hello").await["unit"], "W");
    let first = phone.back_up().await;
    assert_ne!(phone.update().await, first);
    assert_eq!(phone.notice("down").await["cause"], "closed");
    assert_eq!(phone.back_up().await[..4], [0, 0, 0, 20]);
    assert_eq!(phone.update().await, first);
}

#[tokio::test]
async fn a_failed_export_leaves_nothing_and_loses_nothing() {
    let folder = with_version_1();
    let path = folder.path();
    let whole = fs::read(path.join("old.holegrec")).unwrap();
    fs::write(path.join("damaged"), &whole[..20]).unwrap();
    fs::write(path.join("earlier.zip"), "kept").unwrap();
    assert_has(
        &export(path, &["damaged", "-o", "earlier.zip", "--force"], 1).await,
        "no recording",
    );
    assert_has(&export(path, &["old.holegrec", "-o", "earlier.zip"], 1).await, "--force");
    assert_has(
        &export(path, &["old.holegrec", "-o", "./old.holegrec", "--force"], 1).await,
        "the recording itself",
    );
    shell(path, "mkdir run; cp old.holegrec run");
    assert_has(
        &export(path, &["run", "-o", "run/old.holegrec", "--force"], 1).await,
        "the recording itself",
    );
    shell(path, "cmp old.holegrec run/old.holegrec; rm -r run");
    assert_has(&export(path, &["old.holegrec", "-o", "no/such.zip"], 1).await, "its folder exists");
    for blocks in 1..=6 {
        assert_eq!(
            shell(
                path,
                &format!("ulimit -f {blocks}; ! {BINARY} export old.holegrec -o full.zip 2>&1")
            ),
            "error: full.zip was not written, as there is no space for it: free some, or give --output another place\n",
        );
    }
    shell(path, "mkfifo pipe; ln -s pipe to-pipe; ln -s nowhere broken");
    for link in ["to-pipe", "broken"] {
        assert_has(&export(path, &["old.holegrec", "-o", link, "--force"], 1).await, "is no file");
    }
    shell(path, "test -L to-pipe && test -L broken && rm pipe to-pipe broken");
    assert_eq!(shell(path, "ls -A; cat earlier.zip"), "damaged\nearlier.zip\nold.holegrec\nkept");

    fs::write(path.join("cut"), &whole[..whole.len() - 2]).unwrap();
    assert_has(&export(path, &["cut", "-o", "cut.zip"], 0).await, "ends in the middle of a record");
}

#[cfg(target_os = "linux")]
#[tokio::test]
async fn a_full_disk_leaves_a_marked_gap_and_the_relay_running() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path();
    let (bridge, _holeg, mut link) =
        Bridge::live(&house(Java, &[0]), &["--record", path.to_str().unwrap()]).await;
    let limit_files_to = |size| {
        rlimit::prlimit(
            bridge.process.id() as i32,
            rlimit::Resource::FSIZE,
            Some((size, rlimit::INFINITY)),
            None,
        )
    };
    limit_files_to(10_000).unwrap();
    let mut client = bridge.plain().await;
    for update in (0..150).map(large_house).chain([house(Java, &[424_242])]) {
        link.send(&update).await;
        assert!(client.update().await == update);
    }
    bridge.says("cannot write the recording").await;
    bridge.assert_memory_is_bounded();
    let lost = bridge.metric("holeg_records_lost_total").await;

    limit_files_to(rlimit::INFINITY).unwrap();
    let recording = recordings_in(path).remove(0);
    until("the newest state on disk", async || file_has(&recording, &house(Java, &[424_242])))
        .await;
    assert_has(
        &export(path, &[".", "-o", "run.zip"], 0).await,
        &format!(": {} Updates", 152 - lost),
    );
    assert_has(&shell(path, "unzip -p run.zip events.csv"), &format!(",,gap,{lost},"));
}
