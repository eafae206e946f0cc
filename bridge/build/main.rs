//! Builds the web app and embeds it, so that the binary is the only file to deploy.

mod embed;
mod wasm;

use std::hash::{DefaultHasher, Hash, Hasher};
use std::path::{Path, PathBuf};
use std::process::ExitCode;
use std::{env, fs};

use anyhow::{Context, Result};
use walkdir::WalkDir;

const INPUTS: &[&str] = &[
    "Cargo.lock",
    "Cargo.toml",
    "index.html",
    "protocol/Cargo.toml",
    "protocol/src",
    "scripts/wasm-toolchain",
    "web",
];

/// A file of the app, with its path in URLs.
#[derive(Hash)]
struct File {
    path: String,
    bytes: Vec<u8>,
}

fn main() -> ExitCode {
    match build() {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            eprintln!("\n{error:#}\n");
            ExitCode::FAILURE
        }
    }
}

fn build() -> Result<()> {
    let manifest_dir = PathBuf::from(env::var("CARGO_MANIFEST_DIR")?);
    let root = manifest_dir.parent().context("the bridge is built inside its workspace")?;
    let out_dir = PathBuf::from(env::var("OUT_DIR")?);
    for input in INPUTS {
        println!("cargo::rerun-if-changed={}", root.join(input).display());
    }
    println!("cargo::rerun-if-env-changed=HOLEG_BUILD_LABEL");

    let mut files = wasm::build(root, &out_dir)?;
    files.extend(read_folder(&root.join("web/static"))?);
    files.extend(page_and_styles(root)?);

    let mut hasher = DefaultHasher::new();
    files.hash(&mut hasher);
    let build = format!("{:016x}", hasher.finish());
    stamp(&mut files, &build)?;
    println!("cargo::rustc-env=APP_BUILD={build}");
    embed::write_table(&files, &out_dir)
}

fn read_folder(folder: &Path) -> Result<Vec<File>> {
    let mut files = Vec::new();
    for entry in WalkDir::new(folder).sort_by_file_name() {
        let entry = entry?;
        // File managers and editors leave hidden files behind.
        if entry.file_type().is_file() && !entry.file_name().to_string_lossy().starts_with('.') {
            let path = entry.path().strip_prefix(folder)?.to_string_lossy().replace('\\', "/");
            files.push(File { path, bytes: fs::read(entry.path())? });
        }
    }
    Ok(files)
}

/// Drops Trunk's lines, and joins the style sheets: a browser opens only six connections.
fn page_and_styles(root: &Path) -> Result<[File; 2]> {
    const STYLES: &str = "app/handheld.css";
    let (mut page, mut styles) = (String::new(), Vec::new());
    for line in fs::read_to_string(root.join("index.html"))?.lines() {
        let sheet = line.strip_prefix(r#"<link rel="stylesheet" href=""#);
        if let Some((path, _)) = sheet.and_then(|rest| rest.split_once('"')) {
            if styles.is_empty() {
                page += &(line.replace(path, STYLES) + "\n");
            }
            styles.extend(fs::read(root.join("web/static").join(path))?);
        } else if !line.contains("data-trunk") {
            page.extend([line, "\n"]);
        }
    }
    Ok([
        File { path: "index.html".into(), bytes: page.into_bytes() },
        File { path: STYLES.into(), bytes: styles },
    ])
}

/// Moves `app/` to a folder named after the build, so that no cache can mix two builds.
fn stamp(files: &mut [File], build: &str) -> Result<()> {
    let folder = format!("app-{build}/");
    let page = files.iter().find(|file| file.path == "index.html").context("no index.html")?;
    let page = String::from_utf8(page.bytes.clone())?;
    let mut app_files = Vec::new();
    for file in files.iter_mut() {
        let Some(name) = file.path.strip_prefix("app/") else { continue };
        let stamped = format!("{folder}{name}");
        // The service worker keeps only what the handheld's page names.
        if page.contains(&file.path) {
            app_files.push(stamped.clone());
        }
        file.path = stamped;
    }
    for file in files.iter_mut().filter(|file| file.path.ends_with(".html") || file.path == "sw.js")
    {
        file.bytes = str::from_utf8(&file.bytes)?
            .replace("\"app/", &format!("\"{folder}"))
            .replace("__BUILD__", build)
            .replace("[/* app files */]", &format!("{app_files:?}"))
            .into_bytes();
    }
    Ok(())
}
