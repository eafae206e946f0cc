//! A hall scans the code at once, and loads the page over plain http as browsers do.

use std::path::Path;
use std::time::Duration;

use anyhow::{Context, Result, ensure};
use futures_util::StreamExt;
use futures_util::future::{join_all, try_join_all};
use holeg_protocol::pages::ROOM_SUBPROTOCOL;
use tokio::io::{AsyncBufReadExt, AsyncReadExt, AsyncWriteExt, BufReader};
use tokio::net::TcpStream;
use tokio::time::{Instant, sleep, timeout};

use crate::client::{tcp, websocket};
use crate::percentile;
use crate::relay::Kind;
use crate::wifi::Wifi;

/// Phones, and the seconds within which they scan.
const RUSHES: [(u32, u64); 3] = [(30, 5), (300, 5), (300, 10)];
const CONNECTIONS: usize = 6;
const PATIENCE: Duration = Duration::from_secs(120);

type Connection = BufReader<TcpStream>;

/// Returns the body, and the size of the whole answer.
async fn get(connection: &mut Connection, path: &str, encoding: &str) -> Result<(Vec<u8>, usize)> {
    // Browsers send about this much besides.
    let agent = "x".repeat(300);
    let request = format!(
        "GET /{path} HTTP/1.1\r\nHost: localhost\r\nAccept-Encoding: {encoding}\r\nUser-Agent: {agent}\r\n\r\n"
    );
    connection.write_all(request.as_bytes()).await?;
    let mut head = String::new();
    while !head.ends_with("\r\n\r\n") {
        ensure!(connection.read_line(&mut head).await? > 0, "the bridge hung up");
    }
    ensure!(head.starts_with("HTTP/1.1 200"), "{path}: {head}");
    let length = head.lines().find_map(|line| line.strip_prefix("content-length: "));
    let mut body = vec![0; length.context("no length")?.parse()?];
    connection.read_exact(&mut body).await?;
    let size = head.len() + body.len();
    Ok((body, size))
}

/// Those that the page needs before it can show anything.
async fn files_of_page(address: &str) -> Result<Vec<String>> {
    let (page, _) = get(&mut BufReader::new(tcp(address).await?), "", "identity").await?;
    let is_needed = |word: &&str| {
        word.starts_with("app-")
            && [".js", ".css", ".wasm"].iter().any(|ending| word.ends_with(ending))
    };
    let mut files: Vec<_> =
        str::from_utf8(&page)?.split('"').filter(is_needed).map(Into::into).collect();
    files.sort();
    files.dedup();
    ensure!(files.iter().any(|file: &String| file.ends_with(".wasm")), "the page names no WASM");
    Ok(files)
}

/// Until the first Update. Returns the bytes of the page and its files.
async fn visit(address: &str, files: &[String]) -> Result<usize> {
    let mut first = BufReader::new(tcp(address).await?);
    let (_, page) = get(&mut first, "", "gzip, deflate").await?;
    let mut first = Some(first);
    let lanes = (0..CONNECTIONS.min(files.len())).map(|lane| {
        let open = first.take();
        async move {
            let mut connection =
                if let Some(open) = open { open } else { BufReader::new(tcp(address).await?) };
            let mut bytes = 0;
            for file in files.iter().skip(lane).step_by(CONNECTIONS) {
                bytes += get(&mut connection, file, "gzip, deflate").await?.1;
            }
            anyhow::Ok(bytes)
        }
    });
    let bytes = page + try_join_all(lanes).await?.into_iter().sum::<usize>();
    let mut socket = websocket(address, Some(ROOM_SUBPROTOCOL)).await?;
    while !socket.next().await.context("the bridge hung up")??.is_binary() {}
    Ok(bytes)
}

pub(crate) async fn run(bridge: &Path) -> Result<()> {
    let mut wifi = Wifi::new()?;
    println!(
        "\n| Phones, scanning within | Download | Not loaded | Wait, median | Last one live | Airtime of the downloads | Last ÷ airtime |"
    );
    println!("| --- | --- | --- | --- | --- | --- | --- |");
    for (phones, seconds) in RUSHES {
        let venue = wifi.open(Kind::Bridge(bridge, &["--no-auth"]), 30).await?;
        let (files, start) = (files_of_page(&venue.cable_address).await?, Instant::now());
        let phone = async |number| {
            sleep(Duration::from_secs(seconds) * number / phones).await;
            let scanned = Instant::now();
            let bytes = timeout(PATIENCE, visit(&venue.address, &files)).await.ok()?.ok()?;
            Some((bytes, scanned.elapsed()))
        };
        let (sizes, waits): (Vec<usize>, Vec<_>) =
            join_all((0..phones).map(phone)).await.into_iter().flatten().unzip();
        let (last, size) =
            (start.elapsed().as_secs_f64(), sizes.first().context("no page loaded")?);
        let airtime = (wifi.air.airtime(*size) * phones).as_secs_f64();
        let ratio =
            if airtime > seconds as f64 { format!("{:.2}", last / airtime) } else { String::new() };
        println!(
            "| {phones}, {seconds} s | {} KiB | {} | {:.1} s | {last:.1} s | {airtime:.1} s | {ratio} |",
            size / 1024,
            phones as usize - sizes.len(),
            percentile(waits, 50) / 1000.0
        );
    }
    Ok(())
}
