//! Turns the pages' files into what the bridge serves. Whatever it looks for and does not find
//! fails the build.

use std::collections::BTreeMap;

use anyhow::{Context, Result, ensure};
use data_encoding::BASE64;
use sha2::{Digest, Sha256};

use crate::File;

/// Too small for a request of their own, and the first must work when requests fail.
const INLINE_SCRIPTS: [&str; 2] = ["app/retry.js", "app/clicks.js"];

type Files = BTreeMap<String, Vec<u8>>;

/// Moves `app/` to a folder named after the build, so that no cache can mix two builds.
/// Also returns what the content security policy must allow for the scripts inside the pages.
pub(crate) fn assemble(files: Vec<File>, build: &str) -> Result<(Vec<File>, String)> {
    let mut files: Files = files.into_iter().map(|file| (file.path, file.bytes)).collect();
    let folder = format!("app-{build}/");
    let handheld = text(&files, "index.html")?;
    let console = replace(&text(&files, "operator.html")?, "<!-- splash -->", splash(&handheld)?)?;
    let mut handheld = with_joined_styles(&handheld, "app/handheld.css", &mut files)?;
    let mut console = with_joined_styles(&console, "app/operator.css", &mut files)?;
    let mut hashes = Vec::new();
    for path in INLINE_SCRIPTS {
        let (tag, script) = (format!(r#"<script src="{path}">"#), squeezed(&text(&files, path)?));
        for page in [&mut handheld, &mut console] {
            *page = replace(page, &tag, &format!("<script>{script}"))?;
        }
        hashes.push(format!("'sha256-{}'", BASE64.encode(&Sha256::digest(script))));
        files.remove(path);
    }
    files.retain(|path, _| {
        !path.ends_with(".css") || handheld.contains(path) || console.contains(path)
    });

    // The service worker keeps what the handheld's page names.
    let named = handheld.split('"').filter(|part| part.starts_with("app/"));
    let offline = named.map(|path| bytes(&files, path).map(|_| path.replacen("app/", &folder, 1)));
    let offline = offline.collect::<Result<Vec<_>>>()?;
    ensure!(offline.iter().any(|path| path.ends_with(".wasm")), "index.html must preload its WASM");
    files.insert("app/offline.json".into(), format!("{offline:?}").into_bytes());

    for (path, page) in [("index.html", handheld), ("operator.html", console)] {
        let page = replace(&replace(&page, "\"app/", &format!("\"{folder}"))?, "__BUILD__", build)?;
        files.insert(path.into(), page.into_bytes());
    }
    files
        .insert("sw.js".into(), replace(&text(&files, "sw.js")?, "__BUILD__", build)?.into_bytes());
    let file = |(path, bytes): (String, Vec<u8>)| {
        let is_code = path.ends_with(".js") || path.ends_with(".css");
        let bytes =
            if is_code { squeezed(&String::from_utf8_lossy(&bytes)).into_bytes() } else { bytes };
        let path = path.strip_prefix("app/").map_or(path.clone(), |name| format!("{folder}{name}"));
        File { path, bytes }
    };
    Ok((files.into_iter().map(file).collect(), hashes.join(" ")))
}

fn bytes<'a>(files: &'a Files, path: &str) -> Result<&'a [u8]> {
    Ok(files
        .get(path)
        .with_context(|| format!("a page names {path}, and there is no such file"))?)
}

fn text(files: &Files, path: &str) -> Result<String> {
    Ok(str::from_utf8(bytes(files, path)?)?.to_owned())
}

fn replace(text: &str, placeholder: &str, value: &str) -> Result<String> {
    ensure!(
        text.contains(placeholder),
        "the placeholder {placeholder} is missing from: {text:.80}…"
    );
    Ok(text.replace(placeholder, value))
}

/// Without indentation, and without the comments that have lines to themselves.
fn squeezed(code: &str) -> String {
    let is_comment = |line: &str| {
        let is_block =
            line.starts_with("/*") && line.split_once("*/").is_none_or(|(_, rest)| rest.is_empty());
        is_block || line.starts_with("//")
    };
    let (mut kept, mut is_in_block) = (String::new(), false);
    for line in code.lines().map(str::trim) {
        if is_in_block || is_comment(line) {
            is_in_block = !line.starts_with("//") && !line.contains("*/");
        } else if !line.is_empty() {
            kept.extend([line, "\n"]);
        }
    }
    kept
}

/// What both pages show until their WASM has started.
fn splash(page: &str) -> Result<&str> {
    let body = page.split_once("<body>").and_then(|(_, rest)| rest.split_once("</body>"));
    Ok(body.context("index.html has no <body>")?.0)
}

/// Drops Trunk's lines, and joins the style sheets: a browser opens only six connections.
fn with_joined_styles(source: &str, joined: &str, files: &mut Files) -> Result<String> {
    let (mut page, mut styles) = (String::new(), String::new());
    for line in source.lines() {
        let sheet = line.strip_prefix(r#"<link rel="stylesheet" href=""#);
        if let Some((path, _)) = sheet.and_then(|rest| rest.split_once('"')) {
            if styles.is_empty() {
                page += &(line.replace(path, joined) + "\n");
            }
            styles += &text(files, path)?;
        } else if !line.contains("data-trunk") {
            page.extend([line, "\n"]);
        }
    }
    ensure!(!styles.is_empty(), "no style sheet was found for {joined}");
    files.insert(joined.into(), styles.into_bytes());
    Ok(page)
}
