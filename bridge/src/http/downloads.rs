//! The export and the report of what is being recorded or replayed.

use std::io::{self, BufWriter, Seek, SeekFrom, Write};

use axum::body::Body;
use axum::extract::{Query, State};
use axum::http::header;
use axum::response::{Html, IntoResponse};
use bytes::Bytes;
use indicatif::ProgressBar;
use serde::Deserialize;
use tokio::sync::mpsc;
use tokio::task::spawn_blocking;

use super::{Denied, Shared};
use crate::app::{App, off_thread};
use crate::config::CsvStyle;
use crate::recording::{Corrections, Recording};
use crate::report::{write_report, write_zip};
use crate::telemetry::warn_sparingly;

const REPORT_POLICY: &str = "default-src 'none'; style-src 'unsafe-inline'; frame-ancestors 'none'";

/// The run's name and its recording.
async fn recording(app: &App) -> Result<(String, Recording), Denied> {
    if let Some(recorder) = app.recorder() {
        let time = app.hub.time();
        let (name, input) =
            off_thread(move || Ok((recorder.run_name(), recorder.written_until(time)))).await?;
        return Ok((name, Recording { input, corrections: Corrections::default() }));
    }
    let replayed = app.replay().map(|replay| ("holeg-replay".to_owned(), replay.recording()));
    replayed.ok_or_else(|| {
        Denied::not_found("Nothing is being recorded. Tick Record under Set-up in the console, or start the bridge with --record DIR")
    })
}

pub(super) async fn report(State(app): Shared) -> Result<impl IntoResponse, Denied> {
    let (_, recording) = recording(&app).await?;
    let page = off_thread(move || write_report(&recording)).await?;
    Ok(([(header::CONTENT_SECURITY_POLICY, REPORT_POLICY)], Html(page)))
}

#[derive(Deserialize)]
pub(super) struct WhichStyle {
    #[serde(default)]
    csv: CsvStyle,
}

pub(super) async fn export(
    State(app): Shared,
    Query(which): Query<WhichStyle>,
) -> Result<impl IntoResponse, Denied> {
    let (name, recording) = recording(&app).await?;
    let (chunks, mut arriving) = mpsc::channel(4);
    spawn_blocking(move || {
        let body = BufWriter::with_capacity(64 << 10, ChunkWriter(chunks.clone()));
        if let Err(error) = write_zip(&recording, (body, false), which.csv, &ProgressBar::hidden())
        {
            warn_sparingly!("a download of the recording ended early: {error:#}");
            // Breaks the response off, so that the browser keeps no half archive.
            let _ = chunks.blocking_send(Err(io::Error::other(error)));
        }
    });
    let body = Body::from_stream(futures_util::stream::poll_fn(move |context| {
        arriving.poll_recv(context)
    }));
    let disposition = format!("attachment; filename=\"{name}.zip\"");
    Ok((
        [
            (header::CONTENT_TYPE, "application/zip".to_owned()),
            (header::CONTENT_DISPOSITION, disposition),
        ],
        body,
    ))
}

struct ChunkWriter(mpsc::Sender<io::Result<Bytes>>);

impl Write for ChunkWriter {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.0
            .blocking_send(Ok(Bytes::copy_from_slice(bytes)))
            .map_err(|_| io::ErrorKind::BrokenPipe)?;
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

impl Seek for ChunkWriter {
    fn seek(&mut self, _: SeekFrom) -> io::Result<u64> {
        Err(io::ErrorKind::NotSeekable.into())
    }
}
