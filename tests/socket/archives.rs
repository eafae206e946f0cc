//! Exports as they come back from other people and their tools.

use std::fs;
use std::path::Path;

use holeg_protocol::{Element, encode_update};
use tempfile::TempDir;

use crate::recording::export;
use crate::support::*;

/// Rewrites `run.zip` with a given extra field on each entry.
const WITH_EXTRA: &str = r#"python3 -c '
import sys, zipfile
source = zipfile.ZipFile("run.zip")
with zipfile.ZipFile("case.zip", "w") as copy:
    for entry in source.infolist():
        data = source.read(entry)
        entry.extra = bytes.fromhex(sys.argv[1])
        copy.writestr(entry, data)
'"#;

/// A folder with `run.zip`, unpacked in `run/`. It packs badly, so that it needs several parts.
async fn exported() -> (TempDir, Vec<u8>) {
    let folder = tempfile::tempdir().unwrap();
    let mut random = fastrand::Rng::with_seed(1);
    let mut noise =
        || Element { name: (0..60_000).map(|_| random.alphanumeric()).collect(), ..element("", 1) };
    let update = encode_update(&[noise(), noise(), noise()], Java).unwrap();
    let (mut bridge, _holeg, _link) =
        Bridge::live(&update, &["--record", folder.path().join("raw").to_str().unwrap()]).await;
    bridge.process.signal("TERM");
    bridge.process.exit().await;
    export(folder.path(), &["raw", "--output", "run.zip"], 0).await;
    shell(folder.path(), "unzip -q run.zip -d run");
    (folder, update)
}

fn make_case(folder: &Path, recipe: &str) {
    shell(folder, &format!("rm -rf case* CASE*; {recipe}"));
}

#[tokio::test]
async fn repacked_archives_replay_the_same() {
    let (folder, update) = exported().await;
    let extra = |hex| format!("{WITH_EXTRA} {hex}");
    let mut cases = vec![
        ("run.zip", "true".to_owned()),
        ("run", "true".into()),
        ("case", "mkdir -p case/a; cp -R run case/a".into()),
        ("case.zip", "mkdir -p case/__MACOSX; echo x > case/__MACOSX/._recording.holegrec; cp -R run case; zip -qr case.zip case".into()),
        ("case.zip", "zip -q case.zip run/r* run/m* run/*.csv; echo a comment | zip -qz case.zip".into()),
        ("case.zip", "zip -qr -0 case.zip run".into()),
        ("case.zip", "zip -qr -Z bzip2 case.zip run".into()),
        ("case.zip", "7z a -tzip -mm=Deflate64 case.zip run; 7z l -slt case.zip | grep -q Deflate64".into()),
        ("case.zip", "zip -qr -fz case.zip run".into()),
        ("case.zip", "zip -qr - run | cat > case.zip".into()),
        ("case.zip", extra("feca0300010203")),
        ("case.zip", extra("5554ff7f01")),
        ("case.zip", extra("01000100ff75700100ff00")),
        ("CASE.ZIP", "cp run.zip CASE.ZIP".into()),
        ("case.zip.001", "7z a -tzip -v64k case.zip run; test -f case.zip.003".into()),
        ("case.zip.002", "7z a -tzip -v64k case.zip run".into()),
        ("case", "mkdir case; 7z a -tzip -v64k case/a.zip run".into()),
        ("case", "mkdir case; cp run.zip case".into()),
        ("case", "mkdir case; cp run.zip case/a.zip; cp run.zip case/b.zip".into()),
        ("case", "mkdir case; cp -R run case/a; cp -R run case/b".into()),
        ("case.zip", "(echo a self-extractor; cat run.zip) > case.zip".into()),
        ("case.zip", "zip -qr -fz case-64.zip run; (echo a self-extractor; cat case-64.zip) > case.zip".into()),
        ("case.zip", "(cat run.zip; head -c 100000 /dev/zero) > case.zip".into()),
        ("case.zip", r"cp run.zip case.zip; printf 'PK\005\006 stands in this comment too' | zip -qz case.zip".into()),
        ("case.zip", "zip -qr -s 64k case.zip run; test -f case.z03".into()),
        ("case.z01", "zip -qr -s 64k -fz case.zip run".into()),
        ("CASE.ZIP", "zip -qr -s 64k case.zip run; for part in case.*; do mv $part $(echo $part | tr a-z A-Z); done".into()),
    ];
    // Other systems' disks take no such name.
    if cfg!(target_os = "linux") {
        cases.push((
            "case.zip",
            r#"name=$(printf 'case-\334bung'); cp -R run "$name"; zip -qr case.zip "$name""#.into(),
        ));
    }
    for (name, recipe) in cases {
        eprintln!("{recipe}");
        make_case(folder.path(), &recipe);
        let files_before = shell(folder.path(), "find .");
        let bridge = Bridge::start(&["--replay", folder.path().join(name).to_str().unwrap()]).await;
        assert!(bridge.connect("/ws", &[]).await.unwrap().update().await == update);
        assert_eq!(shell(folder.path(), "find ."), files_before, "nothing is extracted");
    }
}

#[tokio::test]
async fn unusable_archives_name_cause_and_remedy() {
    let (folder, _) = exported().await;
    let path = folder.path();
    let recording = fs::read(path.join("run/recording.holegrec")).unwrap();
    let patched = |name: &str, at: usize, bytes: &[u8]| {
        fs::write(
            path.join(name),
            [&recording[..at], bytes, &recording[at + bytes.len()..]].concat(),
        )
        .unwrap();
    };
    patched("newer", 8, &[0, 3]);
    patched("other", 100_000, b"?");

    for (recipe, cause, remedy) in [
        ("zip -qr -s 64k case.zip run; rm case.z02", "case.z02 is missing", "Put all parts"),
        ("zip -qr -P secret case.zip run", "password", "pack it again"),
        ("7z a -tzip -psecret -mem=AES256 case.zip run", "password", "pack it again"),
        (&format!("{WITH_EXTRA} 170008000200106600010100"), "strong encryption", "pack it again"),
        ("head -c 100000 run.zip > case.zip", "truncated or corrupt", "again"),
        (": > case.zip", "truncated or corrupt", "again"),
        (
            "zip -q -0 case.zip run/r*; printf '!!' | dd of=case.zip bs=1 seek=9000 conv=notrunc",
            "truncated or corrupt",
            "again",
        ),
        (
            "zip -q case.zip run/r*; printf '!!' | dd of=case.zip bs=1 seek=9000 conv=notrunc",
            "truncated or corrupt",
            "again",
        ),
        ("zip -q case.zip run/*.csv", "no recording in this archive", "holeg-bridge export"),
        ("zip -q case.zip run/r* other", "several recordings", "name one"),
        ("7z a -tzip -mm=LZMA case.zip run", "compression method 14", "Deflate"),
        ("zip -q case.zip newer", "format version 3", "Upgrade"),
        ("7z a case.7z run; mv case.7z case.zip", "7z archive", "Unpack it"),
        ("tar czf case.zip run", "gzip archive", "Unpack it"),
        ("echo text > case.holegrec; zip -q case.zip case.holegrec", "is no recording", "again"),
    ] {
        make_case(path, recipe);
        let (status, message) = finish(command(&[
            "--listen",
            "0",
            "--replay",
            path.join("case.zip").to_str().unwrap(),
        ]))
        .await;
        assert_eq!(status, 1, "{recipe}: {message}");
        assert_has(&message, cause);
        assert_has(&message, remedy);
    }
}

#[tokio::test]
async fn no_damage_to_an_archive_crashes_or_misreads() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path();
    fs::write(path.join("a.holegrec"), include_bytes!("fixtures/version-1.holegrec")).unwrap();
    shell(path, "zip -q -fz whole.zip a.holegrec");
    let whole = fs::read(path.join("whole.zip")).unwrap();
    let mut random = fastrand::Rng::with_seed(2);
    for _ in 0..150 {
        let mut damaged = whole.clone();
        damaged[random.usize(..whole.len())] = [0, 0xff, random.u8(..)][random.usize(..3)];
        fs::write(path.join("case.zip"), damaged).unwrap();
        let mut export = command(&["export", "case.zip", "--output", "out.zip", "--force"]);
        export.current_dir(path);
        match finish(export).await {
            (0, output) => assert_has(&output, "3 Updates, 2 commands"),
            (status, output) => assert!(status == 1 && !output.contains("panicked"), "{output}"),
        }
    }
}
